// Uses that cpp11armadillo gets wrong or does not compile.
#include <cpp11armadillo.hpp>

namespace {

int live_objects = 0;

struct tracked {
  tracked() { ++live_objects; }
  tracked(const tracked&) = delete;
  tracked& operator=(const tracked&) = delete;
  ~tracked() { --live_objects; }
};

struct wrapped_vector {
  operator vec() const { return {1, 2}; }
};

}  // namespace

[[cpp11::register]] list many_forms(const doubles_matrix<>& x) {
  const mat X = as_Mat(x);
  const cube C(2, 2, 3, fill::ones);
  return writable::list({
      "rowvec"_nm = as_doubles_matrix(rowvec(X.row(0))),
      "subview"_nm = as_doubles_matrix(X.cols(0, 1)),
      "expression"_nm = as_doubles_matrix(X.t() * X + 1),
      "one_column"_nm = as_doubles(mat(X.col(0))),
      "vector_expression"_nm = as_doubles(2 * X.col(0)),
      "test"_nm = as_integers_matrix(X > 2),
      "ivec"_nm = as_integers(ivec{-1, 2}),
      "found"_nm = as_integers(find(X > 4)),
      "passed"_nm = as_doubles_matrix(as_Mat(X)),
      "passed_col"_nm = as_doubles(as_Col(vec(X.col(1)))),
      "std_vector"_nm = as_doubles(std::vector<double>{1, 2}),
      "braces"_nm = as_doubles({1.0, 2.0}),
      "own_class"_nm = as_doubles(wrapped_vector()),
      "cube_slice"_nm = as_doubles_matrix(C.slices(1, 1)),
      "literal"_nm = as_integers(0),
      "sparse_expression"_nm = as_dgCMatrix(2 * as_SpMat(x)),
  });
}

[[cpp11::register]] list cpp11_own(SEXP whole, const sexp& real) {
  return writable::list({"doubles"_nm = as_doubles(whole), "integers"_nm = as_integers(real)});
}

[[cpp11::register]] list writable_forms(const writable::doubles_matrix<>& x, writable::integers y) {
  y.push_back(9);
  const vec kept = as_Col(writable::doubles({1.0, 2.0}));
  R_gc();
  return writable::list({"x"_nm = as_doubles_matrix(as_Mat(x)), "y"_nm = as_integers(as_Col(y)),
                         "u"_nm = as_integers(as_uvec(y)), "kept"_nm = as_doubles(kept)});
}

[[cpp11::register]] doubles flatten(const doubles_matrix<>& x) { return as_doubles(as_Mat(x)); }
[[cpp11::register]] integers too_large() { return as_integers(uvec{1, uword{1} << 40}); }

[[cpp11::register]] double singular_sum() {
  const tracked guard;
  return accu(solve(mat(3, 3, fill::ones), vec(3, fill::ones)));
}
[[cpp11::register]] int count_live() { return live_objects; }

[[cpp11::register]] doubles normals(int n) { return as_doubles(randn(n)); }
[[cpp11::register]] double one_uniform() { return randu(); }
[[cpp11::register]] void show(const doubles& x) { as_Col(x).print("x:"); }
