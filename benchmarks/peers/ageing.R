# TMB's fit of ageing error with standard errors, from hand-picked starts. Compiling is not timed.
source("common.R")
library(TMB)
compile("ageing.cpp")
dyn.load(dynlib("ageing"))
d <- read.csv("reads.csv")

fit <- function() {
  oldest <- 5 * ceiling(1.2 * max(d) / 5)
  kinds <- aggregate(list(count = rep(1, nrow(d))), d, sum)
  data <- list(read = as.matrix(kinds[names(d)]), count = kinds$count)
  p <- list(log_sd = log(c(0.3, 0.1 * oldest)), logit = rep(0, oldest))
  model <- MakeADFun(data, p, DLL = "ageing", silent = TRUE)
  best <- nlminb(model$par, model$fn, model$gr, control = list(eval.max = 1e4, iter.max = 1e4))
  suppressWarnings(sdreport(model))
  best
}
best <- fit()
report(nll = best$objective, sd_old = exp(best$par[[2]]), seconds = cpu(fit, 5))
