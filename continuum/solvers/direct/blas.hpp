#pragma once

namespace fem::continuum {

/// Call it before a factorisation. With more than one thread, results depend on their count.
/// Throws std::bad_alloc if there is no room for BLAS's work space.
void prepare_blas(int threads);

}  // namespace fem::continuum
