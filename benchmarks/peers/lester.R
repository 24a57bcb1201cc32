# A likelihood profile for age at maturity, by one call of optim for each of 601 ages.
source("common.R")
fish <- read.csv("fish.csv")
age <- fish$age
seen <- fish$length
line <- coef(lm(length ~ age, fish[age %in% sort(unique(age))[1:4], ]))
grid <- seq(1, 16, by = 0.025)

cost <- function(p, maturity) {
  k <- log(1 + p[3] / 3)
  t0 <- maturity + log(1 - p[3] * (maturity + p[1] / p[2]) / 3) / k
  mu <- ifelse(age <= maturity, p[1] + p[2] * age, 3 * p[2] / p[3] * (1 - exp(-k * (age - t0))))
  -sum(dnorm(seen, mu, p[4], log = TRUE), dnorm(p[1:2], line, c(25, 5), log = TRUE))
}
profile <- function() suppressWarnings(vapply(grid, function(maturity) {
  optim(c(line, 0.15, 25), cost, maturity = maturity)$value
}, 0))

report(t_mat = grid[which.min(profile())], seconds = cpu(profile, 1))
