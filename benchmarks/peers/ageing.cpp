// Unbiased readers with one SD that is linear in age, and free proportions at true age.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_IMATRIX(read);  // a row for each distinct set of readings
  DATA_VECTOR(count);
  PARAMETER_VECTOR(log_sd);  // at age 1 and at the oldest
  PARAMETER_VECTOR(logit);   // of each age but the first
  int oldest = logit.size();

  vector<Type> share(oldest + 1);
  share << Type(1), exp(logit);
  share /= share.sum();

  matrix<Type> chance(oldest + 1, oldest + 1);
  for (int a = 0; a <= oldest; a++) {
    Type along = Type(a < 1 ? 0 : a - 1) / Type(oldest - 1);
    Type sd = exp(log_sd(0)) + (exp(log_sd(1)) - exp(log_sd(0))) * along;
    Type below = 0;
    for (int x = 0; x <= oldest; x++) {
      Type upto = x == oldest ? Type(1) : pnorm(Type(x + 0.5 - a) / sd);
      chance(x, a) = upto - below;
      below = upto;
    }
  }

  Type nll = 0;
  for (int i = 0; i < read.rows(); i++) {
    vector<Type> joint = share;
    for (int r = 0; r < read.cols(); r++) joint *= vector<Type>(chance.row(read(i, r)));
    nll -= count(i) * log(joint.sum() + Type(1e-300));
  }
  return nll;
}
