Number <- function(value, low, error) list(value = value, low = low, error = error)

Truth <- function(holds, fails) list(holds = holds, fails = fails)

Panel <- function(value, error, ends) list(value = value, error = error, ends = ends)

on_points <- function(compute, labels, arguments) {
  # Broadcast the arguments, and give the result their shape. A vector counts as a column.
  shapes <- lapply(arguments, function(x) if (is.null(dim(x))) length(x) else dim(x))
  axes <- max(1, lengths(shapes))
  shapes <- lapply(shapes, function(own) c(own, rep(1, axes - length(own))))
  shape <- rep(1, axes)
  for (place in seq_along(arguments)) {
    if (!is.numeric(arguments[[place]]) || !all(is.finite(arguments[[place]]))) {
      stop(labels[[place]], " is not allowed: it must be a finite real number", call. = FALSE)
    }
    own <- shapes[[place]]
    if (any(own != shape & own != 1 & shape != 1)) stop("the arguments' shapes do not broadcast together", call. = FALSE)
    shape <- ifelse(own == 1, shape, own)
  }
  columns <- Map(function(x, own) {
    if (length(x) == 1) return(as.double(x))
    rows <- Map(function(from, to) rep_len(seq_len(from), to), own, shape)
    as.double(do.call("[", c(list(array(x, own)), rows)))
  }, arguments, shapes)
  values <- if (any(shape == 0)) numeric(0) else withCallingHandlers(
    compute(columns),
    # R's own warnings are about values whose errors are accounted for.
    warning = function(w) if (!inherits(w, "stochgeo_accuracy")) invokeRestart("muffleWarning")
  )
  if (axes > 1) array(values, shape) else values
}

refuse <- function(name, values, rule) {
  stop(sprintf("%s = %.15g is not allowed: it must %s", name, values[1], rule), call. = FALSE)
}

give_up <- function(places) {
  text <- "double precision gives no value at %d point(s), first at index %.0f"
  stop(sprintf(text, length(places), places[1] + 1), call. = FALSE)
}

caution <- function(places, errors) {
  text <- "%d value(s) may have lost accuracy, first at index %.0f: the relative error may reach %.1e"
  warning(warningCondition(sprintf(text, length(places), places[1] + 1, max(errors)), class = "stochgeo_accuracy"))
}

as_typed <- function(x) {
  # R may read a decimal as the second nearest float. Where x can come from one of up to 15 digits, take the nearest.
  digits <- sprintf("%.29e", abs(x))
  rest <- as.numeric(substr(digits, 17, 31)) / 1e15
  gap <- sign(x) * (round(rest) - rest) * 10^(as.numeric(substring(digits, 33)) - 14)
  ifelse(x + 0.9375 * gap == x | as.numeric(sprintf("%.15g", x)) == x, x + gap, x)
}

is_true <- function(comparison) {
  # A comparison with NaN is false.
  if (anyNA(comparison)) comparison & !is.na(comparison) else comparison
}

counting <- function(first, last) first + seq_len(max(last - first + 1, 0)) - 1

choose <- function(mask, then, otherwise) {
  count <- max(length(mask), length(then), length(otherwise))
  mask <- rep_len(mask, count)
  values <- rep_len(otherwise, count)
  values[mask] <- if (length(then) == 1) then else then[mask]
  values
}

spread <- function(values, count) rep_len(values, count)

pick <- function(values, mask) values[mask]

put <- function(values, mask, new) replace(values, mask, new)

each <- function(values, times) rep(values, each = times)

tile <- function(values, times) rep(values, times)

block_sums <- function(values, size) colSums(matrix(values, size))

shifted <- function(values, places) values[(seq_along(values) - 1 - places) %% length(values) + 1]

appended <- function(items, item) c(items, list(item))

erf <- function(x) ifelse(abs(x) < 1e-8, x * 2 / sqrt(base::pi), sign(x) * stats::pgamma(x * x, 0.5))

erfc <- function(x) 2 * stats::pnorm(-x * sqrt(2))

gamma_below <- function(a, x) stats::pgamma(x, a)

gamma_above <- function(a, x) stats::pgamma(x, a, lower.tail = FALSE)

beta_below <- function(a, b, x) stats::pbeta(x, a, b)

beta_above <- function(a, b, x) stats::pbeta(x, a, b, lower.tail = FALSE)
