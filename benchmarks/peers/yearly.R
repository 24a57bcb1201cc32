# Yearly linf and k in JAGS. Reports the draws, so that one routine can judge both samplers.
source("common.R")
library(rjags)
d <- read.csv("whitefish_simulated.csv")
age <- unique(d$age)
data <- list(logL = matrix(log(d$length), length(age)), age = age,
             ny = length(unique(d$year)), na = length(age))
starts <- lapply(1:3, function(j) list(
  Lbar = c(480, 520, 560)[j], Kbar = c(.22, .18, .14)[j], P = c(1.4, 1.2, 1)[j],
  sigma = .1, tauL = .1, tauK = .2, .RNG.name = "base::Mersenne-Twister", .RNG.seed = j))
seconds <- cpu(function() {
  model <- jags.model("yearly.jags", data, starts, 3, n.adapt = 1000, quiet = TRUE)
  update(model, 2000, progress.bar = "none")
  watched <- c("Lbar", "Kbar", "P", "sigma", "tauL", "tauK")
  x <<- as.matrix(coda.samples(model, watched, 20000, progress.bar = "none"))
}, repeats = 1)
report(seconds = seconds, linf = x[, "Lbar"], k = x[, "Kbar"], p = x[, "P"], sigma = x[, "sigma"],
       sigma_linf = x[, "tauL"], sigma_k = x[, "tauK"])
