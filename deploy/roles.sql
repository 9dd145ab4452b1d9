-- The database, its owner, and a role that can only read. Run once with psql, as a superuser, with the two
-- passwords in the environment.
\set ON_ERROR_STOP on
\getenv owner_password NWPVERIFY_PASSWORD
\getenv reports_password REPORTS_PASSWORD

-- A statement that fails is logged, and these hold passwords.
SET log_min_error_statement = panic;
SET log_statement = none;

CREATE ROLE nwpverify LOGIN PASSWORD :'owner_password';
CREATE ROLE reports LOGIN PASSWORD :'reports_password';
CREATE DATABASE nwpverify OWNER nwpverify;
REVOKE ALL ON DATABASE nwpverify FROM PUBLIC;
GRANT CONNECT ON DATABASE nwpverify TO reports;

\connect nwpverify
ALTER DEFAULT PRIVILEGES FOR ROLE nwpverify GRANT SELECT ON TABLES TO reports;
