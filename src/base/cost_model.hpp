// The prices from which each method adds up its Work, which decides when a setup is reused. The
// unit is the time that one core takes to stream one byte from memory. A clock is never read, so
// that runs repeat bit for bit.
//
// The prices in the first group are exact: they are the bytes that a kernel moves. The others are
// estimates, for code that branches or jumps about in memory; none was fitted to timings on its
// own. Only the ratio of a setup to an iteration matters, and an error in it costs time, never
// accuracy.
#pragma once

namespace caprock::cost {

// Bytes moved.
constexpr double kIndex = 4;
constexpr double kFloat = 4;
constexpr double kDouble = 8;
constexpr double kCsrEntry = kIndex + kDouble;  // a scalar entry in a product or a triangular solve
constexpr double kVectorCopy = 2 * kDouble;     // per unknown: one read and one write
constexpr double kVectorUpdate = 3 * kDouble;   // per unknown: two reads and one write

// One product with a matrix of `entries` blocks that hold `values` numbers in all.
constexpr double matrix_product(double entries, double values) {
  return kIndex * entries + kDouble * values;
}

// Smoothers.
constexpr double kJacobiSetupPerValue = 64;  // of the diagonal blocks
constexpr double kGaussSeidelSetupPerEntry = 50;
constexpr double kGaussSeidelChunkPasses = 4;    // a level's smoothing, in reads of the lower part
constexpr double kGaussSeidelVectorPasses = 10;  // the same, in passes over a vector
constexpr double kPolynomialSetupPerEntry = 30;
constexpr double kPolynomialVectorPasses = 9;  // in one step
constexpr double kTiedRowsApplyPerRow = 300;
constexpr double kIluSmootherSetupPerEntry = 60;
constexpr double kIluSmootherFactorPasses = 5.5;  // a level's smoothing, in reads of the factors
constexpr double kIluPatternPerEntry = 20;
constexpr double kIluPerUpdate = 10;       // an entry of L meets one of U
constexpr double kIluPerUpdatedValue = 4;  // with fill, most such meetings change a block
constexpr double kIluFillSearchPerUpdate = 60;
constexpr double kIlutSearchInFactorisations = 10;
constexpr double kNestedApplyPerValue = 20;
constexpr double kNestedApplyPerRow = 200;
constexpr double kNestedPatternPerEntry = 200;

// Hierarchies. A term is one multiplication in A P.
constexpr double kGalerkinSetupPerTerm = 150;
constexpr double kGalerkinRefreshPerTerm = 100;
constexpr double kDirectSetupPerFactorEntry = 100;  // beside the multiplications
constexpr double kAmgStrengthPerEntry = 20;
constexpr double kAmgCoarsenPerStrongEntry = 200;
constexpr double kAmgStandInPerEntry = 100;  // where another matrix is coarsened in a level's place
constexpr double kAmgCoarsenPerRow = 200;
constexpr double kMueluSetupPerValue = 2000;  // of all levels
constexpr double kMueluApplyPerValue = 70;

// The back end `trilinos`, where it differs.
constexpr double kTpetraWrapPerEntry = 30;
constexpr double kIfpack2FactorPerEntry = 1000;
constexpr double kIfpack2PassPerEntry = 20;  // a sweep, or the solves with both factors

// Semicoarsening, per cell of a level that relaxes lines or planes.
struct SmgCell {
  double pattern;
  double values;
  double apply;
};
constexpr SmgCell kSmgWithLines = {500, 100, 120};
constexpr SmgCell kSmgWithPlanes = {1000, 350, 500};
constexpr double kSmgValuesPerEntry = 20;
constexpr double kSmgApplyPerEntry = 16;

// Multiscale methods.
constexpr double kMsrsbSupportsPerEntry = 200;
constexpr double kMsrsbSweepPerTerm = 20;
constexpr double kMsfvDualGridPerEntry = 600;
constexpr double kMsfvBasisPerEntry = 300;
constexpr double kMsfvBasisPerFactorEntry = 100;
constexpr double kBlockSmootherSetupPerEntry = 240;
constexpr double kBlockSmootherSetupPerFactorEntry = 50;
constexpr double kCorrectionInProducts = 5;  // MsFV's correction functions, once
constexpr double kAmgCycleInProducts = 10;   // on a coupled dual boundary

// CPR.
constexpr double kCprResidualPerUnknown = 40;  // between further stages, beside the product
constexpr double kCprPressureMatrixPerEntry = 36;
constexpr double kCprWeightsPerUnknown = 40;
constexpr double kCprWeightsPerDiagonalValue = 16;
constexpr double kCprTransposeInMatrixPasses = 4;
constexpr double kCprApplyPerUnknown = 56;
constexpr double kCprRegroupPerValue = 30;  // scalar rows into cell blocks: the values
constexpr double kCprRegroupSetupPerValue = 240;
constexpr double kCprRegroupApplyPerRow = 48;

// Splitting a matrix, and forming a Schur complement from the parts.
constexpr double kSchurAssemblyPerEntry = 150;

// Domain decomposition.
constexpr double kSubdomainsSetupPerEntry = 50;
constexpr double kLocalSolverSetupPerEntry = 100;
constexpr double kLocalSolverIterations = 15;  // where a subdomain is too large to factorise
constexpr double kFacesPerSubdomain = 6;

// The diagonal scaling around a method.
constexpr double kRescalingSearchPerEntry = 300;
constexpr double kRescalingCopyPerEntry = 16;

}  // namespace caprock::cost
