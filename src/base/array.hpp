// An array of plain values that is not zeroed unless asked, and is never copied by accident.
#pragma once

#include <algorithm>
#include <cstring>

#include "base/memory.hpp"

namespace caprock {

template <class T>
class Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Array() = default;
  explicit Array(Size size) { resize(size); }
  Array(Size size, T value) : Array(size) { fill(value); }
  Array(Array&& other) noexcept { swap(other); }
  Array& operator=(Array&& other) noexcept {
    Array(std::move(other)).swap(*this);
    return *this;
  }
  ~Array() { memory::release(data_, bytes_); }

  static Array copy_of(const T* values, Size size) {
    Array result(size);
    std::copy_n(values, size, result.data_);
    return result;
  }
  template <class Container>
  static Array copy_of(const Container& values) {
    return copy_of(values.data(), values.size());
  }
  Array copy() const { return copy_of(data_, size_); }

  Size size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T& operator[](Size i) { return data_[i]; }
  const T& operator[](Size i) const { return data_[i]; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  const T& back() const { return data_[size_ - 1]; }

  void fill(T value) { std::fill_n(data_, size_, value); }
  void reserve(Size capacity) {
    if (capacity <= bytes_ / sizeof(T)) return;
    const Size bytes = std::min(capacity, ~Size{0} / sizeof(T)) * sizeof(T);
    T* grown = static_cast<T*>(memory::allocate(bytes));
    if (size_ > 0) std::memcpy(grown, data_, size_ * sizeof(T));
    memory::release(data_, bytes_);
    data_ = grown;
    bytes_ = bytes;
  }
  // Keeps the values that it had; new ones are not set.
  void resize(Size size) {
    reserve(size);
    size_ = size;
  }
  void push_back(T value) {
    if ((size_ + 1) * sizeof(T) > bytes_) reserve(2 * size_ + 16);
    data_[size_++] = value;
  }
  // Cuts to `size` and gives back the rest, without moving.
  void shrink(Size size) {
    size_ = size;
    bytes_ = memory::shrink(data_, bytes_, size * sizeof(T));
  }
  void swap(Array& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(bytes_, other.bytes_);
  }

 private:
  T* data_ = nullptr;
  Size size_ = 0;
  Size bytes_ = 0;
};

}  // namespace caprock
