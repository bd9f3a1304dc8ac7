-- A text whose characters are to be counted.
CASE WHEN getdatabaseencoding() = 'SQL_ASCII' AND encode(convert_to(t, 'SQL_ASCII'), 'hex') ~ '^(..)*[89a-f]'
  THEN {no_characters} ELSE t END
