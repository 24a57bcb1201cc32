# The factorial of growth runs as a plain loop over fish and days. R compiles it to byte code.
source("common.R")
models <- read.csv("species.csv")
fish <- read.csv("fish.csv")
water <- read.csv("water.csv")$temperature

dome <- function(t, q, best, most) {
  z <- log(q) * (most - best)
  x <- z^2 * (1 + sqrt(1 + 40 / (z + 2 * log(q))))^2 / 400
  v <- (most - t) / (most - best)
  v^x * exp(x * (1 - v))
}
limb <- function(c, x) c / (c + (1 - c) * (49 * (1 - c) / c)^-x)

grow <- function(p, w, ration, activity) {
  for (t in water) {
    if (t <= 4) next
    appetite <- if (p$CEQ == 2) dome(t, p$CQ, p$CTO, p$CTM) else
      limb(p$CK1, (t - p$CQ) / (p$CTO - p$CQ)) * limb(p$CK4, (p$CTL - t) / (p$CTL - p$CTM))
    upkeep <- if (p$REQ == 2) dome(t, p$RQ, p$RTO, p$RTM) else exp(p$RQ * t + p$RTO * p$RK1)
    egested <- if (p$EGEQ == 1) p$FA else p$FA * t^p$FB * exp(p$FG * ration)
    excreted <- if (p$EGEQ == 1) p$UA else p$UA * t^p$UB * exp(p$UG * ration)
    income <- p$CA * w^p$CB * appetite * ration * p$prey * (1 - egested) * (1 - excreted - p$SDA)
    w <- w + w * (income - p$RA * w^p$RB * upkeep * activity * p$oxygen) / p$ED
    if (w <= 0) return(0)
  }
  w
}

parameters <- lapply(split(models, models$species), as.list)
everything <- function() mapply(grow, parameters[fish$species], fish$weight, fish$ration, fish$activity)
report(total = sum(everything()), seconds = cpu(everything, 3))
