// R's own generators, called as C code calls them. Rmath.h comes first here, and last in dropin/.
#include <Rmath.h>

#include <armabridge.hpp>

extern "C" double gamma_from_c(int paired);

namespace {

// clang-format off
#define TRY_0(name) if (law == #name) return name()
#define TRY_1(name) if (law == #name) return name(p(0))
#define TRY_2(name) if (law == #name) return name(p(0), p(1))

double raw_draw(const std::string& law, const arma::vec& p) {
  TRY_0(unif_rand); TRY_0(norm_rand); TRY_0(exp_rand); TRY_1(R_unif_index); TRY_2(rbeta);
  TRY_2(rbinom); TRY_2(rcauchy); TRY_1(rchisq); TRY_1(rexp); TRY_2(rf); TRY_2(rgamma); TRY_1(rgeom);
  TRY_2(rlnorm); TRY_2(rlogis); TRY_2(rnbinom); TRY_2(rnbinom_mu); TRY_2(rnchisq); TRY_2(rnorm);
  TRY_1(rpois); TRY_1(rsignrank); TRY_1(rt); TRY_2(runif); TRY_2(rweibull); TRY_2(rwilcox);
  // clang-format on
  if (law == "rhyper") return rhyper(p(0), p(1), p(2));
  if (law != "rmultinom") throw std::invalid_argument("No such law in generators.cpp.");
  double prob[] = {0.2, 0.3, 0.5};
  int counts[3];
  rmultinom(static_cast<int>(p(0)), prob, 3, counts);
  return counts[1];
}

}  // namespace

[[cpp11::register]] arma::vec raw_draws(const std::string& law, const arma::vec& p, int n,
                                        bool in_parallel) {
  arma::vec out(n);
  if (!in_parallel) return out.imbue([&] { return raw_draw(law, p); });
  armabridge::parallel_for(n, [&](std::size_t i) { out[i] = raw_draw(law, p); });
  return out;
}

// One step for each letter of the script.
[[cpp11::register]] std::vector<double> scripted_draws(const std::string& script,
                                                       const cpp11::function& callback) {
  double (*volatile by_pointer)() = unif_rand;
  std::vector<double> out;
  for (const char step : script) {
    if (step == '(') GetRNGstate();
    if (step == ')') PutRNGstate();
    if (step == 'n') out.push_back(rnorm(0, 1));
    if (step == 'a') out.push_back(arma::randn());
    if (step == 'p') out.push_back(by_pointer());
    if (step == 'c' || step == 'C') out.push_back(gamma_from_c(step == 'C'));
    if (step == 'r') out.push_back(cpp11::as_cpp<double>(callback()));
    if (step == '!') cpp11::stop("stopped");
  }
  return out;
}
