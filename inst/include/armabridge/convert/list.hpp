// list: an R list whose elements convert as they are read and written.
#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "list_element.hpp"

namespace armabridge {

/// An element of a list that can be changed.
template <typename Unused>
class basic_slot : public basic_element<Unused> {
 public:
  basic_slot(const basic_slot&) = default;
  ~basic_slot() = default;

  // These return nothing, as the slot goes on holding the old value.
  template <typename T>
  void operator=(const T& value) && {
    owner_.assign(position_, this->label_, detail::write(value));
  }
  void operator=(const basic_list<Unused>& value) && {
    std::move(*this).template operator=<>(value);
  }
  void operator=(const basic_slot& value) && { std::move(*this).template operator=<>(value); }

 private:
  friend class basic_list<Unused>;

  basic_slot(const basic_element<Unused>& now, basic_list<Unused>& owner, std::size_t position)
      : basic_element<Unused>(now), owner_(owner), position_(position) {}

  basic_list<Unused>& owner_;
  std::size_t position_;
};

/// It holds its own names and elements, so changing it never changes the caller's list.
// A template, so that files which do not use it do not compile it.
template <typename Unused = void>
class basic_list {
  using element = basic_element<Unused>;
  using slot = basic_slot<Unused>;
  template <typename Position>
  using if_position = std::enable_if_t<std::is_integral<Position>::value, int>;

 public:
  /// `{"name", value}`, or cpp11's `"name"_nm = value`.
  struct entry {
    template <typename T>
    entry(std::string name, const T& value)
        : first(std::move(name)), second(detail::write(value)) {}
    entry(std::string name, const basic_list& value)
        : first(std::move(name)), second(detail::write(value)) {}
    entry(const cpp11::named_arg& named) : first(named.name()), second(named.value()) {}

    std::string first;
    cpp11::sexp second;
  };

  basic_list() = default;
  basic_list(std::initializer_list<entry> entries) : entries_(entries) {}

  std::size_t size() const { return entries_.size(); }
  bool empty() const { return entries_.empty(); }
  bool contains(const std::string& name) const { return find(name) < size(); }

  /// "" for an element without a name.
  std::vector<std::string> names() const {
    std::vector<std::string> out;
    out.reserve(size());
    for (const entry& each : entries_) out.push_back(each.first);
    return out;
  }

  /// Names match exactly, and the first match counts, as with R's [[ ]].
  element operator[](const std::string& name) const {
    detail::require_r_thread("armabridge::list");
    const std::size_t i = find(name);
    if (i < size()) return {origin_, name, entries_[i].second, ""};
    return {origin_, name, R_NilValue, "The list has no element `" + name + "`. " + contents()};
  }
  slot operator[](const std::string& name) { return {constant()[name], *this, by_name}; }

  /// Positions count from 0.
  template <typename Position, if_position<Position> = 0>
  element operator[](Position position) const {
    detail::require_r_thread("armabridge::list");
    const auto i = static_cast<std::size_t>(position);
    if (i >= size()) {
      detail::fail_in_list(
          origin_,
          detail::say("There is no position %lld in a list of %lld; positions count from 0.",
                      detail::wide(position), detail::wide(size()))
              .text);
    }
    const std::string& name = entries_[i].first;
    return {origin_, name.empty() ? detail::say("[[%lld]]", detail::wide(i + 1)).text : name,
            entries_[i].second, ""};
  }
  template <typename Position, if_position<Position> = 0>
  slot operator[](Position position) {
    return {constant()[position], *this, static_cast<std::size_t>(position)};
  }

  /// Adds an element without a name.
  template <typename T>
  void push_back(const T& value) {
    entries_.push_back(entry("", value));
  }

 private:
  friend class basic_element<Unused>;
  friend class basic_slot<Unused>;
  friend struct converter<basic_list>;

  static constexpr std::size_t by_name = static_cast<std::size_t>(-1);

  basic_list(SEXP x, detail::list_origin origin) : origin_(std::move(origin)) {
    if (TYPEOF(x) != VECSXP) detail::refuse("a list", {"", "armabridge::list", ""}, x);
    entries_.reserve(static_cast<std::size_t>(Rf_xlength(x)));
    for (R_xlen_t i = 0; i < Rf_xlength(x); ++i)
      entries_.emplace_back(detail::name_at(x, i), VECTOR_ELT(x, i));
  }

  const basic_list& constant() const { return *this; }

  std::size_t find(const std::string& name) const {
    std::size_t i = name.empty() ? size() : 0;
    while (i < size() && entries_[i].first != name) ++i;
    return i;
  }

  /// The first few names, which is enough to spot a misspelling.
  std::string contents() const {
    std::string text;
    for (const entry& each : entries_) {
      if (text.size() > 200) return "It has " + text + " and more.";
      if (!each.first.empty()) text += (text.empty() ? "`" : ", `") + each.first + "`";
    }
    return text.empty() ? "It has no named elements." : "It has " + text + ".";
  }

  void assign(std::size_t position, const std::string& name, SEXP value) {
    const detail::shield kept(value);
    if (position == by_name) position = find(name);
    if (position >= size()) return entries_.push_back(entry(name, value));
    entries_[position].second = value;
  }

  std::vector<entry> entries_;
  detail::list_origin origin_;
};

using list = basic_list<>;

template <typename U>
struct converter<basic_list<U>> {
  static basic_list<U> read(SEXP x) { return basic_list<U>(x, detail::list_origin{x, ""}); }

  static SEXP write(const basic_list<U>& value) {
    const detail::shield out(detail::allocate_vector(VECSXP, value.size()));
    bool named = false;
    R_xlen_t i = 0;
    for (const auto& each : value.entries_) {
      SET_VECTOR_ELT(out, i++, each.second);
      named = named || !each.first.empty();
    }
    if (named) detail::set_names(out, value.entries_);
    return out;
  }
};

template <typename U>
struct converter<basic_slot<U>> : converter<basic_element<U>> {};

}  // namespace armabridge
