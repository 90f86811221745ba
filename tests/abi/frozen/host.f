C     A host written against release 1.0, in fixed form and without
C     MPI. Never edit it.
      PROGRAM HOST
      IMPLICIT NONE
      INCLUDE 'caprockf.h'
      INTEGER H, IERR, I, IA(4), JA(7)
      DOUBLE PRECISION A(7), B(3), X(3)
      DATA IA /1, 3, 6, 8/, JA /1, 2, 1, 2, 3, 2, 3/
      DATA A /2D0, -1D0, -1D0, 2D0, -1D0, -1D0, 2D0/, B /0D0, 0D0, 4D0/

      CALL CAPROCK_CREATE(H, IERR)
      IF (IERR .NE. CAPROCK_OK) STOP 1
      CALL CAPROCK_SET_OPTIONS(H, 'NO_SUCH_KEY=1', IERR)
      IF (IERR .NE. CAPROCK_ERROR_OPTION) STOP 2
      CALL CAPROCK_SET_OPTIONS(H, 'TOLERANCE=1.0D-11  ', IERR)
      IF (IERR .NE. CAPROCK_OK) STOP 3
      CALL CAPROCK_SET_MATRIX(H, 3, 1, IA, JA, A, IERR)
      IF (IERR .NE. CAPROCK_OK) STOP 4
      CALL CAPROCK_SOLVE(H, B, X, IERR)
      IF (IERR .NE. CAPROCK_OK) STOP 5
      DO 10 I = 1, 3
        IF (.NOT. ABS(X(I) - DBLE(I)) .LT. 1D-9) STOP 6
   10 CONTINUE
      CALL CAPROCK_DESTROY(H, IERR)
      IF (IERR .NE. CAPROCK_OK) STOP 7
      PRINT '(A)', 'solved'
      END
