// The streams that Armadillo prints and warns on.
#pragma once

#include <new>
#include <ostream>
#include <streambuf>
#include <string>

#include "mailbox.hpp"

namespace armabridge {
namespace detail {

class note_buffer : public std::streambuf {
 public:
  explicit note_buffer(note kind) : kind_(kind) {}

 protected:
  std::streamsize xsputn(const char* text, std::streamsize size) override {
    pending_.append(text, static_cast<std::size_t>(size));
    // A warning is sent as a whole line, and so is workers' output, lest it interleave.
    if (size > 0 && (text[size - 1] == '\n' || (kind_ == note::output && may_call_r()))) send();
    return size;
  }

  int_type overflow(int_type letter) override {
    const char text = traits_type::to_char_type(letter);
    if (letter != traits_type::eof()) xsputn(&text, 1);
    return traits_type::not_eof(letter);
  }

  int sync() override {
    if (!pending_.empty()) send();
    return 0;
  }

 private:
  __attribute__((cold, noinline)) void send() {
    std::string text;
    text.swap(pending_);
    const char prefix[] = "\nwarning: ";
    if (kind_ == note::diagnostic && text.compare(0, sizeof prefix - 1, prefix) == 0) {
      if (text.back() == '\n') text.pop_back();
      post(note::warning, text.c_str() + sizeof prefix - 1);
      deliver_unscoped_notes();
    } else if (may_call_r()) {
      deliver_notes();
      deliver_note(kind_, text.c_str());
    } else {
      post(kind_, text.c_str());
    }
  }

  note kind_;
  std::string pending_;
};

/// A std::ostream swallows what its buffer throws and then stays silent. This one passes on the
/// exception that carries an R jump, and starts afresh at each use.
class note_stream {
 public:
  explicit note_stream(note kind) : buffer_(kind), stream_(&buffer_) {
    stream_.exceptions(std::ios::badbit);
  }

  std::ostream& get() {
    stream_.clear();
    return stream_;
  }

 private:
  note_buffer buffer_;
  std::ostream stream_;
};

template <note kind>
ARMABRIDGE_LOCAL std::ostream& stream_for() {
  if (is_r_thread()) {
    static note_stream main_stream(kind);
    return main_stream.get();
  }
  // It is never destroyed: under MinGW, a thread's storage can be freed before its destructors run.
  alignas(note_stream) static thread_local unsigned char storage[sizeof(note_stream)];
  static thread_local note_stream* worker_stream = nullptr;
  if (worker_stream == nullptr) worker_stream = new (storage) note_stream(kind);
  return worker_stream->get();
}

ARMABRIDGE_COLD std::ostream& diagnostics() { return stream_for<note::diagnostic>(); }

}  // namespace detail

/// R's console, for use in place of std::cout. Safe on any thread.
ARMABRIDGE_OUTLINE std::ostream& console() { return detail::stream_for<detail::note::output>(); }

}  // namespace armabridge
