// The static benchmark block, solved as a careful PETSc user would: blocked preallocated assembly,
// rigid-body modes, CG with GAMG, and the true residual brought to 1e-8.
//   mpicxx -O3 -march=native block_petsc.cpp $(pkg-config --cflags --libs petsc eigen3) -o block_petsc
//   mpirun -n 2 ./block_petsc -n 40
#include <petscksp.h>

#include <Eigen/Dense>
#include <cmath>
#include <vector>

namespace {

using Corners = Eigen::Matrix<double, 8, 3>;
using Stiffness = Eigen::Matrix<double, 24, 24, Eigen::RowMajor>;
constexpr int kCorner[8][3] = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                               {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
constexpr double kMu = 210000 / 2.6, kLambda = 1.5 * kMu;

Eigen::RowVector3d position(int i, int j, int k, int n) {
  const Eigen::Array3d x = Eigen::Array3d(i, j, k) / n;
  return x + 0.08 * (M_PI * x).sin().prod();
}

Stiffness stiffness(const Corners& x) {
  Stiffness k = Stiffness::Zero();
  for (const auto& point : kCorner) {
    Corners slope;
    for (int a = 0; a < 8; ++a) {
      Eigen::Array3d sign, factor;
      for (int d = 0; d < 3; ++d) {
        sign[d] = 2 * kCorner[a][d] - 1;
        factor[d] = 1 + sign[d] * (2 * point[d] - 1) / std::sqrt(3.0);
      }
      slope.row(a) = sign * factor.prod() / factor / 8;
    }
    const Eigen::Matrix3d jacobian = x.transpose() * slope;
    const Corners g = slope * jacobian.inverse() * std::sqrt(jacobian.determinant());
    for (int a = 0; a < 8; ++a)
      for (int b = 0; b < 8; ++b) {
        const Eigen::Matrix3d outer = g.row(a).transpose() * g.row(b);
        k.block<3, 3>(3 * a, 3 * b) +=
            kLambda * outer + kMu * (outer.transpose() + outer.trace() * Eigen::Matrix3d::Identity());
      }
  }
  return k;
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscInt n = 24;
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  int rank = 0, ranks = 1;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);

  // A rank owns whole layers across x. The clamped layer gets negative numbers, which PETSc skips.
  const int first = 4 * n * rank / ranks, last = 4 * n * (rank + 1) / ranks, layer = (n + 1) * (n + 1);
  const int rows = 3 * layer * (last - first);
  const auto node = [&](int i, int j, int k) { return (i - 1) * layer + j * (n + 1) + k; };
  Mat A;
  Vec u, f, coordinates;
  PetscCall(MatCreate(PETSC_COMM_WORLD, &A));
  PetscCall(MatSetSizes(A, rows, rows, PETSC_DECIDE, PETSC_DECIDE));
  PetscCall(MatSetType(A, MATAIJ));
  const std::vector<PetscInt> own(rows / 3, 27), other(rows / 3, 9);
  PetscCall(MatXAIJSetPreallocation(A, 3, own.data(), other.data(), nullptr, nullptr));
  PetscCall(MatCreateVecs(A, &u, &f));
  PetscCall(VecDuplicate(u, &coordinates));
  for (int i = first; i < last; ++i)
    for (int j = 0; j <= n; ++j)
      for (int k = 0; k <= n; ++k) {
        const PetscInt here = node(i + 1, j, k);
        PetscCall(VecSetValuesBlocked(coordinates, 1, &here, position(i + 1, j, k, n).data(), INSERT_VALUES));
        if (i + 1 == 4 * n)
          PetscCall(VecSetValue(f, 3 * here + 2, -10.0 * (j % n ? 1 : 0.5) * (k % n ? 1 : 0.5) / (n * n),
                                INSERT_VALUES));
        if (j == n || k == n) continue;
        Corners x;
        PetscInt nodes[8];
        for (int a = 0; a < 8; ++a) {
          const auto [di, dj, dk] = kCorner[a];
          x.row(a) = position(i + di, j + dj, k + dk, n);
          nodes[a] = node(i + di, j + dj, k + dk);
        }
        PetscCall(MatSetValuesBlocked(A, 8, nodes, 8, nodes, stiffness(x).data(), ADD_VALUES));
      }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(A, MAT_SPD, PETSC_TRUE));
  for (Vec v : {f, coordinates}) {
    PetscCall(VecAssemblyBegin(v));
    PetscCall(VecAssemblyEnd(v));
  }
  MatNullSpace rigid;
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &rigid));
  PetscCall(MatSetNearNullSpace(A, rigid));

  KSP ksp;
  PC pc;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 10000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCGAMG));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSolve(ksp, f, u));

  PetscInt iterations = 0;
  const PetscScalar* values = nullptr;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecGetArrayRead(u, &values));
  if (last == 4 * n)
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "iterations %d, tip uz %.10g\n", iterations,
                          values[3 * (node(last, n / 2, n / 2) - first * layer) + 2]));
  PetscCall(VecRestoreArrayRead(u, &values));
  return PetscFinalize();
}
