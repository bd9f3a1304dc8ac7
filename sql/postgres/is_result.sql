(strpos(obj_description({oid}, 'pg_class'), '{published}') > 0
      OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = {oid} AND strpos(ev_action::text, '{statement}') > 0)) IS TRUE
