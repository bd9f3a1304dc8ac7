encode(sha256(convert_to(ROW(whole.*)::text, 'UTF8')), 'base64')
