PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE kb_dpm2sql_rows_1(c1 TEXT,n1 TEXT);
INSERT INTO kb_dpm2sql_rows_1 VALUES('cy',NULL);
INSERT INTO kb_dpm2sql_rows_1 VALUES(NULL,'r00000.6.1.1');
INSERT INTO kb_dpm2sql_rows_1 VALUES(NULL,'r00000.6.1.2');
INSERT INTO kb_dpm2sql_rows_1 VALUES(NULL,'r00001.6.1.3');
INSERT INTO kb_dpm2sql_rows_1 VALUES(NULL,'r00001.6.1.4');
CREATE TABLE kb_dpm2sql_rows_2(
  c1 TEXT,
  n1 TEXT,
  c2 TEXT,
  n2 TEXT
);
INSERT INTO kb_dpm2sql_rows_2 VALUES('ann',NULL,'cy',NULL);
INSERT INTO kb_dpm2sql_rows_2 VALUES('bob',NULL,NULL,'edpm_source_knows.2:''bob'',NULL');
INSERT INTO kb_dpm2sql_rows_2 VALUES('cy',NULL,NULL,'r00000.6.1.1');
INSERT INTO kb_dpm2sql_rows_2 VALUES(NULL,'r00000.6.1.1',NULL,'r00000.6.1.2');
INSERT INTO kb_dpm2sql_rows_2 VALUES(NULL,'r00000.6.1.2',NULL,'r00001.6.1.3');
INSERT INTO kb_dpm2sql_rows_2 VALUES(NULL,'r00001.6.1.3',NULL,'r00001.6.1.4');
CREATE TABLE kb_dpm2sql_rows_3(
  c1 TEXT,
  n1 TEXT,
  c2 TEXT,
  n2 TEXT
);
INSERT INTO kb_dpm2sql_rows_3 VALUES('ann',NULL,'cy',NULL);
INSERT INTO kb_dpm2sql_rows_3 VALUES('bob',NULL,NULL,'edpm_source_knows.2:''bob'',NULL');
CREATE TABLE kb_dpm2sql_fired_1(c1 TEXT,n1 TEXT);
INSERT INTO kb_dpm2sql_fired_1 VALUES('cy',NULL);
INSERT INTO kb_dpm2sql_fired_1 VALUES(NULL,'r00000.6.1.1');
INSERT INTO kb_dpm2sql_fired_1 VALUES(NULL,'r00000.6.1.2');
INSERT INTO kb_dpm2sql_fired_1 VALUES(NULL,'r00001.6.1.3');
CREATE TABLE kb_dpm2sql_store(
  format,
  resumptions,
  finished,
  manifest TEXT
);
INSERT INTO kb_dpm2sql_store VALUES(1,1,0,'{"rules":"[parent] parent(X, Y), person(Y) :- person(X).\nparent(X, Y) :- knows(X, Y).\n","selection":"exists","inputs":"5fcf3c5cf0962aef","predicates":[{"name":"person","arity":1,"view":"person"},{"name":"parent","arity":2,"view":"parent"},{"name":"knows","arity":2,"view":"knows"}],"fired":[0]}');
CREATE VIEW "kb_person" AS /* part of a dpm2sql store */
SELECT c1
FROM "kb_dpm2sql_rows_1";
CREATE VIEW "kb_parent" AS /* part of a dpm2sql store */
SELECT c1, c2
FROM "kb_dpm2sql_rows_2";
CREATE VIEW "kb_knows" AS /* part of a dpm2sql store */
SELECT c1 AS "who", c2 AS "whom"
FROM "kb_dpm2sql_rows_3";
COMMIT;
