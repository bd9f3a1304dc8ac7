-- A quotient with digits to spare, which is an integer only if the exact quotient is.
CASE WHEN b = 0 THEN NULL WHEN a % b = 0 THEN div(a, b)
  WHEN round(a, scale(a) + 40) / b % 1 = 0 THEN round(a, scale(a) + 40) / b + sign(a * b) * 1e-990 ELSE round(a, scale(a) + 40) / b END
