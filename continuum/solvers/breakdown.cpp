#include "continuum/solvers/preconditioner.hpp"

namespace fem::continuum {

void break_down_together(const std::function<void()>& work) {
  if (!ranks::several()) return work();
  std::optional<Breakdown> own;
  try {
    work();
  } catch (const Breakdown& breakdown) {
    own = breakdown;
  }
  const auto first = static_cast<int>(ranks::min(own ? ranks::self() : ranks::count()));
  if (first == ranks::count()) return;
  const bool here = own && first == ranks::self();
  const auto cause =
      static_cast<Breakdown::Cause>(ranks::total(here ? static_cast<std::int64_t>(own->cause) : 0));
  const bool placed = ranks::any(here && own->unknown != Breakdown::kNowhere);
  if (here) throw Breakdown(cause, own->unknown);
  throw Breakdown(cause, placed ? Breakdown::kElsewhere : Breakdown::kNowhere);
}

}  // namespace fem::continuum
