#include "common/job_archive.hpp"

#include <xxhash.h>

#include <memory>
#include <utility>

#include "common/row_picking.hpp"

namespace fem {

void JobArchive::fold(const void* bytes, std::size_t size) {
  hash_ = XXH3_64bits_withSeed(bytes, size, hash_);
}

template <class T>
void JobArchive::fold_stream(const std::string& name) {
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), &XXH3_freeState);
  XXH3_64bits_reset_withSeed(state.get(), hash_);
  const std::size_t size = group_.size(name), window = hdf5::kWindowRows * group_.columns(name);
  for (std::size_t first = 0; first < size; first += window) {
    const std::vector<T> values = group_.read_range<T>(name, first, std::min(window, size - first));
    XXH3_64bits_update(state.get(), values.data(), values.size() * sizeof(T));
  }
  hash_ = XXH3_64bits_digest(state.get());
}

template void JobArchive::fold_stream<double>(const std::string&);
template void JobArchive::fold_stream<Index>(const std::string&);
template void JobArchive::fold_stream<Id>(const std::string&);

bool JobArchive::is_present(const std::string& name, bool in_memory) {
  const bool present = reading() ? group_.has(name) : in_memory;
  if (present) fold(name.data(), name.size());
  return present;
}

template <class T>
void JobArchive::attribute(const std::string& name, T& value) {
  if (reading()) {
    value = group_.get<T>(name);
  } else {
    group_.set(name, value);
  }
}

void JobArchive::operator()(const std::string& name, double& value) {
  attribute(name, value);
  fold(&value, sizeof value);
}

void JobArchive::operator()(const std::string& name, std::int64_t& value) {
  attribute(name, value);
  fold(&value, sizeof value);
}

void JobArchive::operator()(const std::string& name, int& value) {
  std::int64_t wide = value;
  (*this)(name, wide);
  if (!std::in_range<int>(wide)) group_.reject(name, "is out of range");
  if (reading()) value = static_cast<int>(wide);
}

void JobArchive::operator()(const std::string& name, bool& value) {
  std::int64_t wide = value ? 1 : 0;
  (*this)(name, wide);
  if (reading()) value = wide != 0;
}

void JobArchive::operator()(const std::string& name, std::string& value) {
  attribute(name, value);
  fold(value.data(), value.find_last_not_of('\0') + 1);  // the file keeps no trailing zero bytes
}

void JobArchive::operator()(const std::string& name, Formula& value) {
  if (reading() ? group_.is_text(name) : !value.is_constant()) {
    if (reading()) value.constant = 0;
    (*this)(name, value.text);
  } else {
    (*this)(name, value.constant);
  }
}

void JobArchive::operator()(const std::string& name, ElementType& value) {
  std::string text(name_of(value));
  (*this)(name, text);
  const std::optional<ElementType> type = element_type_named(text);
  if (!type) group_.reject(name, "is not a known element");
  if (reading()) value = *type;
}

void JobArchive::operator()(const std::string& name, Point& value) {
  if (reading()) {
    group_.read_into<double>(name, value);
  } else {
    group_.write<double>(name, value);
  }
  fold(value.data(), sizeof value);
}

void JobArchive::operator()(const std::string& name, std::vector<std::string>& texts) {
  if (!is_present(name, !texts.empty())) return;
  if (reading()) {
    texts = group_.read_texts(name);
  } else {
    group_.write_texts(name, texts);
  }
  for (const std::string& text : texts) fold(text.data(), text.find_last_not_of('\0') + 1);
}

}  // namespace fem
