C     The external subroutines, from a host in fixed form. The system
C     is a chain of N cells on each rank, whose solution is known.
      PROGRAM FIXED
      IMPLICIT NONE
      INCLUDE 'caprockf.h'
      INTEGER N
      PARAMETER (N = 12)
      INTEGER H, IERR, NFAIL, NLINES
      COMMON /STATE/ H, IERR, NFAIL, NLINES
      INTEGER*4 COMM4, ME4, NP4
      INTEGER COMM, ME, NP, OLD, I, J, K, G, M, NG, NROWS
      INTEGER IA(N+1), JA(3*N), IROW(3*N), IDS(N), OUT(N), IJK(3,N)
      INTEGER LO(3), HI(3), PAD(3), OFF(3,3), MASK(N)
      INTEGER IP(N+1), JP(9*N), EP(N+1), EID(2*N)
      DOUBLE PRECISION A(3*N), B(N), X(N), U(N), C(N,3), P(9*N)
      DOUBLE PRECISION B2(N,2), X2(N,2), EM(2,2,N), PARTS(2*N), V
      REAL A4(3*N), B4(N), X4(N), C4(N,3)
      CHARACTER*80 TEXT
      EXTERNAL HALVE, STOP2, COUNT1
      DATA PAD /3*0/, OFF /0,0,0, -1,0,0, 1,0,0/, MASK /N*1/

      CALL TSTART(COMM4, ME4, NP4)
      COMM = COMM4
      ME = ME4
      NP = NP4
      NFAIL = 0
      NLINES = 0
      NG = N*NP
      M = 0
      DO 20 I = 1, N
        G = ME*N + I
        IA(I) = M + 1
        IDS(I) = G
        U(I) = DBLE(G*G)
        B(I) = 0D0
        DO 10 J = MAX(G-1, 1), MIN(G+1, NG)
          M = M + 1
          IROW(M) = G
          JA(M) = J
          A(M) = -1D0
          IF (J .EQ. G) A(M) = 2.5D0
          A4(M) = REAL(2*A(M))
          B(I) = B(I) + A(M)*DBLE(J*J)
   10   CONTINUE
        B4(I) = REAL(B(I))
        B2(I,1) = B(I)
        B2(I,2) = B(I)/4
        IJK(1,I) = G
        IJK(2,I) = 1
        IJK(3,I) = 1
        DO 15 K = 1, 3
          C(I,K) = -1D0
          IF (K .EQ. 1) C(I,K) = 2.5D0
          C4(I,K) = REAL(2*C(I,K))
   15   CONTINUE
   20 CONTINUE
      IA(N+1) = M + 1

C     Ids that no numbering by rank could give.
      DO 22 I = 1, N
        OUT(I) = -7*IDS(I) + 1000
   22 CONTINUE
      DO 24 K = 1, M
        JP(K) = -7*JA(K) + 1000
   24 CONTINUE
      CALL MAKE(COMM)
      CALL CAPROCK_SET_IDS(H, N, OUT, -1, OUT, IERR)
      CALL WANT(CAPROCK_OK, 'ids')
      CALL CAPROCK_SET_MATRIX(H, N, 1, IA, JP, A, IERR)
      CALL SOLVES(N, B, U, 1, 'columns as ids')
      CALL CAPROCK_SET_NUMBER(H, 'tolerance', 2D0, IERR)
      CALL WANT(CAPROCK_ERROR_OPTION, 'a number out of range')
      CALL CAPROCK_DESTROY(H, IERR)

      CALL MAKE(COMM)
      CALL CAPROCK_SET_MATRIX(H, N, 1, IA, JA, A, IERR)
      CALL SOLVES(N, B, U, 1, 'CSR')
      CALL CAPROCK_UPDATE_VALUES_FLOAT(H, A4, IERR)
      CALL SOLVES(N, B, U, 2, 'REAL update')
      CALL CAPROCK_SET_TRIPLETS(H, N, 1, 1, M, IROW, JA, A, IERR)
      CALL SOLVES(N, B, U, 1, 'triplets')
      CALL CAPROCK_SET_MATRIX_FLOAT(H, N, 1, IA, JA, A4, IERR)
      CALL SOLVES(N, B, U, 2, 'REAL CSR')
      CALL CAPROCK_UPDATE_VALUES(H, A, IERR)
      CALL SOLVES(N, B, U, 1, 'update')
      CALL CAPROCK_SOLVE_FLOAT(H, B4, X4, IERR)
      CALL HOLDS(ABS(X4(N) - U(N)) .LT. 1D-3, 'REAL solve')
      CALL CAPROCK_SOLVE_MANY(H, 2, B2, X2, IERR)
      CALL NEAR(N, X2(1,2), U, 4, 'many')
      CALL CAPROCK_SOLVE_TRANSPOSED(H, B, X, IERR)
      CALL NEAR(N, X, U, 1, 'transposed')

C     Strings, and refusals.
      TEXT = 'Tolerence=1'
      CALL CAPROCK_SET_OPTIONS(H, TEXT, IERR)
      CALL WANT(CAPROCK_ERROR_OPTION, 'a bad key')
      CALL CAPROCK_MESSAGE(H, TEXT)
      CALL HOLDS(INDEX(TEXT, 'olerence') .GT. 0, TEXT)
      CALL CAPROCK_READ_OPTIONS(H, 'absent ', IERR)
      CALL WANT(CAPROCK_ERROR_FILE, 'a missing file')
      CALL CAPROCK_STATUS_TEXT(H, IERR, TEXT)
      CALL HOLDS(INDEX(TEXT, 'file') .GT. 0, TEXT)
      CALL CAPROCK_OPTION_INFO(H, 1, 'name', TEXT)
      CALL HOLDS(TEXT .EQ. 'preconditioner', TEXT)
      TEXT = 'xxxx'
      CALL CAPROCK_VERSION(TEXT(1:2))
      CALL HOLDS(TEXT .EQ. '1.xx', 'a text is cut to fit')
      CALL CAPROCK_SET_COARSE_BLOCKS(H, 1000*N, IDS, IERR)
      CALL WANT(CAPROCK_ERROR_TOPOLOGY, 'too many cells')
      OLD = H
      CALL CAPROCK_DESTROY(H, IERR)
      CALL HOLDS(H .EQ. 0 .AND. IERR .EQ. CAPROCK_OK, 'destroy')
      CALL MAKE(COMM)
      CALL CAPROCK_SOLVE(OLD, B, X, IERR)
      CALL WANT(CAPROCK_ERROR_ARGUMENT, 'a stale handle')

C     Stencils.
      DO 30 K = 1, 3
        LO(K) = IJK(K,1)
        HI(K) = IJK(K,N)
   30 CONTINUE
      CALL CAPROCK_SET_STENCIL(H, LO, HI, PAD, 3, 1, OFF, C, 1, MASK,
     &  IERR)
      CALL SOLVES(N, B, U, 1, 'stencil')
      CALL CAPROCK_UPDATE_STENCIL_FLOAT(H, C4, IERR)
      CALL SOLVES(N, B, U, 2, 'REAL stencil update')
      CALL CAPROCK_UPDATE_STENCIL7(H, C(1,1), C(1,2), C(1,3), C, C, C,
     &  C, IERR)
      CALL SOLVES(N, B, U, 1, 'update of arrays')
      CALL CAPROCK_SET_STENCIL7_FLOAT(H, LO, HI, PAD, 3, 1, OFF,
     &  C4(1,1), C4(1,2), C4(1,3), C4, C4, C4, C4, 0, MASK, IERR)
      CALL SOLVES(N, B, U, 2, 'REAL arrays')

C     Elements: cell G and the next, or the last cell and the first.
      DO 40 I = 1, N
        G = IDS(I)
        EP(I) = 2*I - 1
        EID(2*I-1) = G
        EID(2*I) = MOD(G, NG) + 1
        EM(1,1,I) = 1.25D0
        EM(2,2,I) = 1.25D0
        EM(1,2,I) = -DBLE(MIN(NG - G, 1))
        EM(2,1,I) = EM(1,2,I)
   40 CONTINUE
      EP(N+1) = 2*N + 1
      CALL CAPROCK_SET_ELEMENTS(H, N, N, EP, EID, EM, IERR)
      CALL SOLVES(N, B, U, 1, 'elements')
      CALL CAPROCK_COPY_TO_ELEMENTS(H, U, PARTS, IERR)
      CALL CAPROCK_SUM_FROM_ELEMENTS(H, PARTS, X, IERR)
      CALL NEAR(N, U, X, 2, 'each cell is in two elements')

C     Topology, and what a multiscale method makes of it.
      DO 50 I = 1, N
        X(I) = DBLE(IDS(I))
        IDS(I) = (IDS(I) + 3)/4
   50 CONTINUE
C     Each call is the only one that can give the blocks of four cells.
      DO 60 K = 1, 4
        CALL CAPROCK_SET_MATRIX(H, N, 1, IA, JA, A, IERR)
        TEXT = 'preconditioner=msrsb coarse_box_i=4'
        IF (K .EQ. 4) TEXT = 'coarse_blocks=labels'
        CALL CAPROCK_SET_OPTIONS(H, TEXT, IERR)
        IF (K .EQ. 1) CALL CAPROCK_SET_GRID(H, NG, 1, 1, IERR)
        IF (K .EQ. 2) CALL CAPROCK_SET_CELL_IJK(H, N, IJK, IERR)
        IF (K .EQ. 3) CALL CAPROCK_SET_ROW_VALUES(H, 'centroid ', N, 1,
     &    X, IERR)
        IF (K .EQ. 4) CALL CAPROCK_SET_ROW_LABELS(H, 'coarse_block', N,
     &    1, IDS, IERR)
        CALL WANT(CAPROCK_OK, 'topology')
        CALL CAPROCK_SETUP(H, IERR)
        CALL WANT(CAPROCK_OK, 'setup')
        CALL CAPROCK_GET_NUMBER(H, 'coarse_blocks', V, IERR)
        CALL HOLDS(IERR .EQ. 0 .AND. NINT(V) .EQ. NG/4, 'the setup')
   60 CONTINUE
      CALL SOLVES(N, B, U, 1, 'MsRSB')
      CALL CAPROCK_GET_TEXT(H, 'preconditioner', TEXT)
      CALL HOLDS(TEXT .EQ. 'msrsb', TEXT)
      CALL CAPROCK_GET_COARSE_BLOCKS(H, OUT, IERR)
      CALL HOLDS(OUT(1) .EQ. OUT(4) .AND. OUT(4) .NE. OUT(5), 'blocks')
      CALL CAPROCK_GET_MATRIX_SIZE(H, 'prolongation', NROWS, K, IERR)
      CALL HOLDS(NROWS .EQ. N .AND. K .LE. 9*N, 'the size of P')
      CALL CAPROCK_GET_MATRIX(H, 'prolongation', IP, JP, P, IERR)
      CALL HOLDS(IP(1) .EQ. 1 .AND. IP(N+1) .EQ. K + 1, 'P')
      CALL CAPROCK_FLUXES(H, B, U, P, IERR)
      CALL HOLDS(ABS(P(IA(2)) - U(2) + U(1)) .LT. 1D-6, 'a flux')
      CALL CAPROCK_PARTITION(H, 1, OUT, IERR)
      CALL HOLDS(OUT(1) .EQ. 1 .AND. OUT(N) .EQ. 1, 'one part')

C     Callbacks.
      CALL CAPROCK_SET_OPTIONS(H, 'PRECONDITIONER=HOST VERBOSITY=1',
     &  IERR)
      CALL CAPROCK_SET_LOGGER(H, COUNT1, IERR)
      CALL CAPROCK_SET_PRECONDITIONER(H, HALVE, IERR)
      CALL CAPROCK_APPLY(H, B, X, IERR)
      CALL NEAR(N, X, B, 2, 'the host as the method')
      CALL CAPROCK_SET_MONITOR(H, STOP2, IERR)
      CALL CAPROCK_SOLVE(H, B, X, IERR)
      CALL WANT(CAPROCK_CANCELLED, 'the monitor')
      CALL CAPROCK_GET_NUMBER(H, 'iterations', V, IERR)
      CALL HOLDS(NINT(V) .EQ. 2, 'iterations')
      CALL CAPROCK_GET_NUMBERS(H, 'residual_history', N, X, K, IERR)
      CALL HOLDS(K .EQ. 3 .AND. X(3) .LT. X(1), 'history')
      CALL HOLDS((NLINES .GT. 0) .EQV. (ME .EQ. 0), 'rank 0 logs')
      CALL CAPROCK_SET_OPTIONS(H, 'preconditioner=ilu verbosity=0',
     &  IERR)
      CALL CAPROCK_REMOVE_CALLBACKS(H, IERR)
      CALL CAPROCK_SET_OPERATOR(H, HALVE, IERR)
      DO 80 I = 1, N
        X(I) = U(I)/2
   80 CONTINUE
      CALL SOLVES(N, X, U, 1, 'the operator of the host')
      CALL CAPROCK_REMOVE_CALLBACKS(H, IERR)
      CALL SOLVES(N, B, U, 1, 'without callbacks')

C     On each rank, a well of one unknown in its first two cells.
      IDS(1) = ME
      OUT(1) = 1
      EP(1) = 1
      EP(2) = 3
      DO 90 I = 1, 2
        EID(I) = ME*N + I
        PARTS(I) = -DBLE(I)
        P(I) = -1D0
        B(I) = B(I) - (U(1) + 2*U(2))/8
   90 CONTINUE
      X(1) = 8D0
      CALL CAPROCK_SET_WELLS(H, 1, IDS, OUT, EP, EID, PARTS, P, X, IERR)
      CALL SOLVES(N, B, U, 1, 'wells')
      CALL CAPROCK_DESTROY(H, IERR)
      CALL TFINISH
      IF (NFAIL .GT. 0) STOP 1
      END

      SUBROUTINE MAKE(COMM)
      INTEGER COMM, H, IERR, NFAIL, NLINES
      COMMON /STATE/ H, IERR, NFAIL, NLINES
      IF (BIT_SIZE(H) .EQ. 64) THEN
        CALL CAPROCK_CREATE_MPI_I8(COMM, H, IERR)
      ELSE
        CALL CAPROCK_CREATE_MPI(COMM, H, IERR)
      END IF
      CALL WANT(0, 'create')
      CALL CAPROCK_SET_NUMBER(H, 'tolerance', 1D-12, IERR)
      CALL WANT(0, 'tolerance')
      END

      SUBROUTINE HOLDS(TRUE, WHAT)
      LOGICAL TRUE
      CHARACTER*(*) WHAT
      INTEGER H, IERR, NFAIL, NLINES
      COMMON /STATE/ H, IERR, NFAIL, NLINES
      CHARACTER*200 TEXT
      IF (TRUE) RETURN
      CALL CAPROCK_MESSAGE(H, TEXT)
      PRINT *, 'failed: ', WHAT, IERR, TEXT
      NFAIL = NFAIL + 1
      END

      SUBROUTINE WANT(STATUS, WHAT)
      INTEGER STATUS, H, IERR, NFAIL, NLINES
      CHARACTER*(*) WHAT
      COMMON /STATE/ H, IERR, NFAIL, NLINES
      CALL HOLDS(IERR .EQ. STATUS, WHAT)
      END

C     The last call succeeded, and K times X is U.
      SUBROUTINE NEAR(N, X, U, K, WHAT)
      INTEGER N, K, I
      DOUBLE PRECISION X(N), U(N), WORST
      CHARACTER*(*) WHAT
      CALL WANT(0, WHAT)
      WORST = 0D0
      DO 10 I = 1, N
        WORST = MAX(WORST, ABS(DBLE(K)*X(I) - U(I)))
   10 CONTINUE
      CALL HOLDS(WORST .LT. 1D-7, WHAT)
      END

C     The last call left the solver with K times the matrix.
      SUBROUTINE SOLVES(N, B, U, K, WHAT)
      INTEGER N, K, H, IERR, NFAIL, NLINES
      DOUBLE PRECISION B(N), U(N), X(100)
      CHARACTER*(*) WHAT
      COMMON /STATE/ H, IERR, NFAIL, NLINES
      CALL WANT(0, WHAT)
      CALL CAPROCK_SOLVE(H, B, X, IERR)
      CALL NEAR(N, X, U, K, WHAT)
      END

      SUBROUTINE HALVE(N, R, Z, IFAIL)
      INTEGER N, IFAIL, I
      DOUBLE PRECISION R(N), Z(N)
      DO 10 I = 1, N
        Z(I) = R(I)/2
   10 CONTINUE
      IFAIL = 0
      END

      SUBROUTINE STOP2(ITER, RESID, N, X, R, IACT)
      INCLUDE 'caprockf.h'
      INTEGER ITER, N, IACT
      DOUBLE PRECISION RESID, X(*), R(*)
      CALL HOLDS(N .EQ. 0 .AND. RESID .GT. 0D0, 'monitor')
      IF (N .GT. 0) PRINT *, X(1), R(1)
      IF (ITER .EQ. 2) IACT = CAPROCK_CANCEL
      END

      SUBROUTINE COUNT1(LINE)
      CHARACTER*(*) LINE
      INTEGER H, IERR, NFAIL, NLINES
      COMMON /STATE/ H, IERR, NFAIL, NLINES
      IF (LEN(LINE) .GT. 0) NLINES = NLINES + 1
      END
