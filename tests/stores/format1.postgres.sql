CREATE SCHEMA kb;
COMMENT ON SCHEMA kb IS 'part of a dpm2sql store';
CREATE TABLE kb.dpm2sql_fired_1 (
    c1 text,
    n1 text
);
CREATE TABLE kb.dpm2sql_rows_1 (
    c1 text,
    n1 text
);
CREATE TABLE kb.dpm2sql_rows_2 (
    c1 text,
    n1 text,
    c2 text,
    n2 text
);
CREATE TABLE kb.dpm2sql_rows_3 (
    c1 text,
    n1 text,
    c2 text,
    n2 text
);
CREATE TABLE kb.dpm2sql_store (
    format integer,
    resumptions integer,
    finished integer,
    manifest text
);
CREATE VIEW kb.knows AS
 SELECT dpm2sql_rows_3.c1 AS who,
    dpm2sql_rows_3.c2 AS whom
   FROM kb.dpm2sql_rows_3;
COMMENT ON VIEW kb.knows IS 'part of a dpm2sql store';
CREATE VIEW kb.parent AS
 SELECT dpm2sql_rows_2.c1,
    dpm2sql_rows_2.c2
   FROM kb.dpm2sql_rows_2;
COMMENT ON VIEW kb.parent IS 'part of a dpm2sql store';
CREATE VIEW kb.person AS
 SELECT dpm2sql_rows_1.c1
   FROM kb.dpm2sql_rows_1;
COMMENT ON VIEW kb.person IS 'part of a dpm2sql store';
INSERT INTO kb.dpm2sql_fired_1 VALUES ('cy', NULL);
INSERT INTO kb.dpm2sql_fired_1 VALUES (NULL, 'r00000.6.1.1');
INSERT INTO kb.dpm2sql_fired_1 VALUES (NULL, 'r00000.6.1.2');
INSERT INTO kb.dpm2sql_fired_1 VALUES (NULL, 'r00001.6.1.3');
INSERT INTO kb.dpm2sql_rows_1 VALUES ('cy', NULL);
INSERT INTO kb.dpm2sql_rows_1 VALUES (NULL, 'r00000.6.1.1');
INSERT INTO kb.dpm2sql_rows_1 VALUES (NULL, 'r00000.6.1.2');
INSERT INTO kb.dpm2sql_rows_1 VALUES (NULL, 'r00001.6.1.3');
INSERT INTO kb.dpm2sql_rows_1 VALUES (NULL, 'r00001.6.1.4');
INSERT INTO kb.dpm2sql_rows_2 VALUES ('cy', NULL, NULL, 'r00000.6.1.1');
INSERT INTO kb.dpm2sql_rows_2 VALUES (NULL, 'r00000.6.1.1', NULL, 'r00000.6.1.2');
INSERT INTO kb.dpm2sql_rows_2 VALUES (NULL, 'r00000.6.1.2', NULL, 'r00001.6.1.3');
INSERT INTO kb.dpm2sql_rows_2 VALUES (NULL, 'r00001.6.1.3', NULL, 'r00001.6.1.4');
INSERT INTO kb.dpm2sql_rows_2 VALUES ('bob', NULL, NULL, 'ehohjWXTkd3qQEedJMPl7WXvBTT8YfWuU4WJiP5wPlc4=');
INSERT INTO kb.dpm2sql_rows_2 VALUES ('ann', NULL, 'cy', NULL);
INSERT INTO kb.dpm2sql_rows_3 VALUES ('ann', NULL, 'cy', NULL);
INSERT INTO kb.dpm2sql_rows_3 VALUES ('bob', NULL, NULL, 'ehohjWXTkd3qQEedJMPl7WXvBTT8YfWuU4WJiP5wPlc4=');
INSERT INTO kb.dpm2sql_store VALUES (1, 1, 0, '{"rules":"[parent] parent(X, Y), person(Y) :- person(X).\nparent(X, Y) :- knows(X, Y).\n","selection":"exists","inputs":"5fcf3c5cf0962aef","predicates":[{"name":"person","arity":1,"view":"person"},{"name":"parent","arity":2,"view":"parent"},{"name":"knows","arity":2,"view":"knows"}],"fired":[0]}');
