// A file that knows nothing of armabridge.
#include <R_ext/Random.h>
#include <Rmath.h>

double gamma_from_c(int paired) {
  if (paired) GetRNGstate();
  const double value = rgamma(2, 1);
  if (paired) PutRNGstate();
  return value;
}
