# Writes r_dose_finding.json. Run it from this folder: Rscript make_dose_finding.R
library(DoseFinding)
set.seed(15)
control <- mvtnorm.control(maxpts = 1e6, abseps = 1e-5)
quick <- mvtnorm.control(maxpts = 1e5, abseps = 1e-4)
doses <- c(0, 10, 30, 100)
sizes <- c(40, 20, 20, 30)
models <- Mods(
  linInt = rbind(c(0.1, 0.3, 1), c(0.5, 0.8, 1), c(0.6, 1, 0.4)), doses = doses, maxEff = 4
)
shapes <- list(linear = doses, saturating = c(0, 0.5, 0.8, 1), umbrella = c(0, 0.6, 1, 0.4))

# Invented patients, with exactly the means and SDs of chapter 15.
means <- c(2.1, 4.6, 6.3, 6.4)
stds <- c(5.8, 6.3, 5.6, 6.1)
trial <- data.frame(dose = rep(doses, sizes))
trial$response <- unlist(Map(function(n, m, s) m + s * c(scale(rnorm(n))), sizes, means, stds))
trial$baseline <- round(150 + 0.6 * trial$response + 0.03 * trial$dose + rnorm(sum(sizes), 0, 8))

# MCTtest integrates by random sampling, which is rough for these nearly collinear contrasts.
# TVPACK is deterministic, but takes only orthants, so a box is a signed sum over its corners.
exact_pvalue <- function(t, correlation, df, alternative) {
  below <- function(upper) {
    c(mvtnorm::pmvt(upper = upper, corr = correlation, df = df, algorithm = mvtnorm::TVPACK(1e-12)))
  }
  if (alternative == "one.sided") {
    return(1 - below(rep(t, 3)))
  }
  corners <- unname(as.matrix(expand.grid(c(-1, 1), c(-1, 1), c(-1, 1))))
  1 - sum(apply(corners, 1, function(signs) prod(signs) * below(signs * abs(t))))
}
one_test <- function(alternative, adjusted) {
  found <- MCTtest(dose, response, trial, models,
    addCovars = if (adjusted) ~baseline else ~1, alternative = alternative, mvtcontrol = quick
  )
  list(
    alternative = alternative, adjusted = adjusted, contrasts = t(found$contMat),
    statistics = c(found$tStat), pvalues = attr(found$tStat, "pVal"),
    exact_pvalues = sapply(
      c(found$tStat), exact_pvalue, unname(found$corMat), sum(sizes) - 4 - adjusted, alternative,
      USE.NAMES = FALSE
    )
  )
}
one_design <- function(alternative) {
  optimal <- optContr(models, w = sizes)
  critical <- critVal(optimal$corMat, 0.05, sum(sizes) - 4, alternative, quick)
  power <- powMCT(optimal, 0.05, models, sizes, 6,
    alternative = alternative, critV = critical, control = quick
  )
  list(alternative = alternative, critical = critical, power = unname(power))
}
sides <- c("one.sided", "two.sided")
jsonlite::write_json(
  list(
    version = packageDescription("DoseFinding")$Version, shapes = shapes, sizes = sizes,
    means = means, stds = stds, trial = as.list(trial),
    contrasts = t(optContr(models, w = sizes)$contMat), true_means = t(getResp(models)), sigma = 6,
    tests = unname(Map(one_test, rep(sides, 2), rep(c(FALSE, TRUE), each = 2))),
    designs = lapply(sides, one_design)
  ),
  "r_dose_finding.json",
  auto_unbox = TRUE, digits = 12
)
