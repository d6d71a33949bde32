#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <utility>

namespace seedsearch {

// An array that grows by realloc, which moves a large block's pages instead of copying them,
// and leaves spare room untouched. So reading a database takes the memory of one copy.
class GrowingBuffer {
 public:
  size_t size() const { return size_; }
  uint8_t operator[](size_t i) const { return data_.get()[i]; }

  // Where to write up to `count` more values; `grow` then says how many were written.
  uint8_t* grown_to(size_t count) {
    if (!data_ || size_ + count > capacity_) reallocate(std::max(size_ + count, size_ + size_ / 2));
    return data_.get() + size_;
  }
  void grow(size_t count) { size_ += count; }
  void drop_last() { --size_; }

  void append(size_t count, uint8_t value) {
    std::fill_n(grown_to(count), count, value);
    grow(count);
  }
  void append(const char* bytes, size_t count) {
    std::memcpy(grown_to(count), bytes, count);
    grow(count);
  }
  void pad_to(size_t size) { append(size - size_, 0); }

  // The values, for the caller to free.
  uint8_t* release() {
    reallocate(size_);
    return data_.release();
  }

 private:
  void reallocate(size_t capacity) {
    void* moved = std::realloc(data_.get(), std::max<size_t>(capacity, 1));
    if (!moved) throw std::bad_alloc();
    (void)data_.release();
    data_.reset(static_cast<uint8_t*>(moved));
    capacity_ = capacity;
  }

  struct Free {
    void operator()(uint8_t* data) const { std::free(data); }
  };
  std::unique_ptr<uint8_t, Free> data_;
  size_t size_ = 0, capacity_ = 0;
};

}  // namespace seedsearch
