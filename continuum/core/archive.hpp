#pragma once

#include <string>
#include <type_traits>
#include <vector>

#include "common/hdf5.hpp"

namespace fem::continuum {

/// One list of a class's members serves both to write a checkpoint and to read it back.
class Archive {
 public:
  Archive(hdf5::Group group, bool reading) : group_(std::move(group)), reading_(reading) {}

  bool reading() const { return reading_; }
  Archive within(const std::string& name) {
    return {reading_ ? group_.open(name) : group_.create(name), reading_};
  }

  template <class T>
  void operator()(const std::string& name, std::vector<T>& values) {
    if constexpr (std::is_arithmetic_v<T>) {
      reading_ ? void(values = group_.read<T>(name)) : group_.write<T>(name, values);
    } else if constexpr (std::is_same_v<T, std::string>) {
      reading_ ? void(values = group_.read_texts(name)) : group_.write_texts(name, values);
    } else {
      each(name, values, [](Archive& archive, T& value) { archive("values", value); });
    }
  }

  template <class T>
  void operator()(const std::string& name, T& value) {
    using Number = std::conditional_t<std::is_floating_point_v<T>, double, std::int64_t>;
    using Stored = std::conditional_t<std::is_same_v<T, std::string>, std::string, Number>;
    reading_ ? void(value = static_cast<T>(group_.get<Stored>(name)))
             : group_.set<Stored>(name, static_cast<Stored>(value));
  }

  /// A list of things that `exchange(archive, item)` describes.
  template <class T, class Exchange>
  void each(const std::string& name, std::vector<T>& items, const Exchange& exchange) {
    Archive list = within(name);
    if (reading_) items.resize(list.group_.members().size());
    for (std::size_t i = 0; i < items.size(); ++i) {
      Archive item = list.within(std::to_string(i));
      exchange(item, items[i]);
    }
  }

 private:
  hdf5::Group group_;
  bool reading_;
};

}  // namespace fem::continuum
