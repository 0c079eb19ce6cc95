function x = Number(value, low, bound)
  x = struct('value', value, 'low', low, 'error', bound);
end

function x = Truth(holds, fails)
  x = struct('holds', holds, 'fails', fails);
end

function x = Panel(value, bound, ends)
  x = struct('value', value, 'error', bound, 'ends', ends);
end

function values = on_points(compute, labels, columns)
  % Broadcast the arguments, and give the result their shape.
  values = 0;
  for place = 1:numel(columns)
    x = columns{place};
    if ~isnumeric(x) || ~isreal(x) || ~all(isfinite(x(:)))
      error('stochgeo:domain', '%s is not allowed: it must be a finite real number', labels{place});
    end
    if isa(x, 'single')
      error('stochgeo:domain', '%s is not allowed: it must be in double precision', labels{place});
    end
    columns{place} = full(double(x));
    values = bsxfun(@plus, values, zeros(size(x)));
  end
  if ~isempty(values)
    for place = 1:numel(columns)
      if ~isscalar(columns{place})
        columns{place} = reshape(bsxfun(@plus, columns{place}, values), [], 1);
      end
    end
    values(:) = compute(columns);
  end
end

function refuse(name, values, rule)
  error('stochgeo:domain', '%s = %.15g is not allowed: it must %s', name, values(1), rule);
end

function give_up(places)
  message = 'double precision gives no value at %d point(s), first at index %d';
  error('stochgeo:accuracy', message, numel(places), places(1) + 1);
end

function caution(places, errors)
  message = '%d value(s) may have lost accuracy, first at index %d: the relative error may reach %.1e';
  warning('stochgeo:accuracy', message, numel(places), places(1) + 1, max(errors));
end

function x = as_typed(x)
  % A decimal is read as the nearest float, so there is nothing to correct.
end

function values = counting(first, last)
  values = (first:last)';
end

function values = choose(mask, then, values)
  if isscalar(mask)
    mask = mask & true(max(numel(then), numel(values)), 1);
  end
  if isscalar(values)
    values = values(ones(size(mask)));
  end
  if isscalar(then)
    values(mask) = then;
  else
    values(mask) = then(mask);
  end
end

function values = spread(values, count)
  if numel(values) ~= count
    values = values(ones(count, 1));
  end
end

function values = pick(values, mask)
  values = values(mask);
end

function values = put(values, mask, new)
  values(mask) = new;
end

function values = each(values, times)
  values = reshape(values(:, ones(1, times)).', [], 1);
end

function values = tile(values, times)
  values = reshape(values(:, ones(1, times)), [], 1);
end

function sums = block_sums(values, count)
  sums = sum(reshape(values, count, []), 1).';
end

function values = shifted(values, places)
  values = values(mod((0:numel(values) - 1)' - places, numel(values)) + 1);
end

function items = appended(items, item)
  items{end + 1} = item;
end

function values = gamma_below(a, x)
  values = gamma_tail(a + 0 * x, x + 0 * a, false);
end

function values = gamma_above(a, x)
  values = gamma_tail(a + 0 * x, x + 0 * a, true);
end

function values = gamma_tail(a, x, upper_tail)
  % Both tails keep their relative accuracy, which gammainc does not promise.
  values = NaN(size(x));
  a(a > 1e10) = NaN;
  near = x < a + 1;
  far = x >= a + 1;
  order = a(near);
  t = x(near);
  term = ones(size(t));
  series = term;
  k = 0;
  while any(term > 1e-17 * series)
    k = k + 1;
    term = term .* t ./ (order + k);
    series = series + term;
  end
  values(near) = series .* poisson_term(order, t);
  values(far) = gamma_fraction(a(far), x(far));
  other = near == upper_tail;
  values(other) = 1 - values(other);
  thin = near & upper_tail & a < 0.3 & x > 0;
  if any(thin)
    order = a(thin);
    values(thin) = gamma_fraction(order, order + 1) ...
      + power_integral(order, x(thin), order + 1, @(k) -1 / k) ./ gamma(order);
  end
end

function values = gamma_fraction(a, x)
  % Legendre's continued fraction for the upper tail, backwards.
  values = 0;
  for k = ceil(max([0; 12 + 110 ./ x + 4 * sqrt(a)])):-1:1
    values = k * (a - k) ./ (x - a + 2 * k + 1 + values);
  end
  values = a .* poisson_term(a, x) ./ (x - a + 1 + values);
end

function values = power_integral(a, low, high, ratio)
  % The integral of t^(a - 1) times a power series that starts at 1, and whose coefficients have these ratios.
  values = 0;
  term = high .^ a;
  logarithm = log(low ./ high);
  for k = 0:60
    values = values - term .* expm1((a + k) .* logarithm) ./ (a + k);
    term = term .* high .* ratio(k + 1);
  end
end

function values = beta_below(a, b, x)
  values = beta_either_tail(a, b, x, false);
end

function values = beta_above(a, b, x)
  values = beta_either_tail(a, b, x, true);
end

function values = beta_either_tail(a, b, x, upper_tail)
  % For x up to about one half. Both tails keep their relative accuracy, which betainc does not promise.
  x(x > 1) = NaN;
  turn = (a + 1) ./ (a + b + 2);
  far = x > turn;
  values = beta_fraction(choose(far, b, a), choose(far, a, b), choose(far, 1 - x, x), choose(far, x, 1 - x));
  other = far ~= upper_tail;
  values(other) = 1 - values(other);
  thin = other & ~far & a < 0.3 & x > 0;
  if any(thin)
    p = a(thin);
    q = b(thin);
    t = min(turn(thin), 0.5);
    values(thin) = beta_fraction(q, p, 1 - t, t) + power_integral(p, x(thin), t, @(k) (k - q) / k) .* over_beta(p, q);
  end
end

function values = over_beta(a, b)
  values = gamma(a + b) ./ gamma(a) ./ gamma(b);
  large = a + b > 170;
  values(large) = exp(gammaln(a(large) + b(large)) - gammaln(a(large)) - gammaln(b(large)));
end

function values = beta_fraction(a, b, x, rest)
  % The continued fraction for I_x(a, b), backwards, at depths that double until two agree.
  fraction = zeros(size(x));
  active = isfinite(a + b + x);
  depth = 6;
  while any(active) && depth < 1e4
    p = a(active);
    q = b(active);
    t = x(active);
    found = 1;
    for m = depth:-1:1
      found = 1 - (p + m) .* (p + q + m) .* t ./ ((p + 2 * m) .* (p + 2 * m + 1) .* found);
      found = 1 + m * (q - m) .* t ./ ((p + 2 * m - 1) .* (p + 2 * m) .* found);
    end
    found = 1 - (p + q) .* t ./ ((p + 1) .* found);
    unsettled = abs(found - fraction(active)) > 1e-11 * abs(found);
    fraction(active) = found;
    active(active) = unsettled;
    depth = 2 * depth;
  end
  fraction(active) = NaN;
  half = x .^ (a / 2);
  values = half .* over_beta(a, b) .* rest .^ b ./ (a .* fraction) .* half;
end

function result = call_with(callee, leading, rest)
  result = callee(leading{:}, rest{:});
end
