// Exchanges between ranks, on PETSc's star forests.
#include <petscsf.h>

#include <map>

#include "continuum/petsc/calls.hpp"

namespace fem::continuum::petsc {

namespace {

using OwnedForest = Owned<PetscSF, PetscSFDestroy>;

void build(OwnedForest& forest, MPI_Comm world, Index roots, std::span<const Index> leaves,
           std::span<const Remote> remotes) {
  std::vector<PetscInt> places(leaves.begin(), leaves.end());
  std::vector<PetscSFNode> nodes;
  nodes.reserve(remotes.size());
  for (const Remote& remote : remotes) nodes.push_back({remote.rank, remote.index});
  check(PetscSFCreate(world, forest.address()));
  check(PetscSFSetGraph(forest, roots, static_cast<PetscInt>(nodes.size()),
                        places.empty() ? nullptr : places.data(), PETSC_COPY_VALUES, nodes.data(),
                        PETSC_COPY_VALUES));
  check(PetscSFSetUp(forest));
}

/// `count` of `base` in a row. The types last as long as MPI does.
MPI_Datatype row_of(MPI_Datatype base, std::size_t count) {
  static std::map<std::pair<MPI_Datatype, std::size_t>, MPI_Datatype> types;
  if (count == 1) return base;
  const auto [entry, is_new] = types.try_emplace({base, count});
  if (is_new) {
    MPI_Type_contiguous(static_cast<int>(count), base, &entry->second);
    MPI_Type_commit(&entry->second);
  }
  return entry->second;
}

MPI_Datatype unit_of(std::size_t bytes) {
  return bytes % sizeof(int) == 0 ? row_of(MPI_INT, bytes / sizeof(int)) : row_of(MPI_UNSIGNED_CHAR, bytes);
}

/// PETSc counts message tags for each communicator. With one of its own, a forest's tags stay in step
/// though a rank without nodes skips its exchanges.
class OwnWorld {
 public:
  OwnWorld() { MPI_Comm_dup(PETSC_COMM_WORLD, &world_); }
  OwnWorld(const OwnWorld&) = delete;
  OwnWorld& operator=(const OwnWorld&) = delete;
  ~OwnWorld() {
    if (may_free()) MPI_Comm_free(&world_);
  }
  MPI_Comm get() const { return world_; }

 private:
  MPI_Comm world_ = MPI_COMM_NULL;
};

class Forest final : public StarForest {
 public:
  Forest(Index roots, std::span<const Index> leaves, std::span<const Remote> remotes) {
    build(forest_, world_.get(), roots, leaves, remotes);
  }

  void begin_copy(std::size_t bytes, const void* roots, void* leaves) override {
    check(PetscSFBcastBegin(forest_, unit_of(bytes), roots, leaves, MPI_REPLACE));
  }

  void end_copy(std::size_t bytes, const void* roots, void* leaves) override {
    check(PetscSFBcastEnd(forest_, unit_of(bytes), roots, leaves, MPI_REPLACE));
  }

  void add_to_roots(int width, const double* leaves, double* roots) override {
    check(PetscSFReduceBegin(forest_, row_of(MPI_DOUBLE, width), leaves, roots, MPI_SUM));
    check(PetscSFReduceEnd(forest_, row_of(MPI_DOUBLE, width), leaves, roots, MPI_SUM));
  }

 private:
  OwnWorld world_;
  OwnedForest forest_;
};

}  // namespace

std::unique_ptr<StarForest> make_forest(Index roots, std::span<const Index> leaves,
                                        std::span<const Remote> remotes) {
  return std::make_unique<Forest>(roots, leaves, remotes);
}

// Each rank is one root, which gathers its leaves.
std::vector<Index> deliver(std::span<const int> ranks, std::span<const Index> values) {
  std::vector<Remote> remotes;
  remotes.reserve(ranks.size());
  for (const int rank : ranks) remotes.push_back({rank, 0});
  OwnedForest forest;
  build(forest, PETSC_COMM_WORLD, 1, {}, remotes);
  const PetscInt* degree = nullptr;
  check(PetscSFComputeDegreeBegin(forest, &degree));
  check(PetscSFComputeDegreeEnd(forest, &degree));
  std::vector<Index> received(degree[0]);
  check(PetscSFGatherBegin(forest, unit_of(sizeof(Index)), values.data(), received.data()));
  check(PetscSFGatherEnd(forest, unit_of(sizeof(Index)), values.data(), received.data()));
  return received;
}

}  // namespace fem::continuum::petsc
