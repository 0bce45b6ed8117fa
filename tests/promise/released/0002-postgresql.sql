DROP TRIGGER IF EXISTS pipelines_frozenpart_keep_rows ON pipelines_frozenpart;
DROP TRIGGER IF EXISTS pipelines_frozenpart_keep_table ON pipelines_frozenpart;
DROP TRIGGER IF EXISTS pipelines_report_keep_rows ON pipelines_report;
DROP TRIGGER IF EXISTS pipelines_report_keep_table ON pipelines_report;
CREATE OR REPLACE FUNCTION pipelines_keep_issued() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE filled boolean := true;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        EXECUTE 'SELECT EXISTS (SELECT FROM ' || TG_RELID::regclass || ')' INTO filled;
    END IF;
    IF filled THEN
        RAISE EXCEPTION 'An issued report cannot be changed or deleted.' USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER pipelines_frozenpart_keep_rows BEFORE UPDATE OR DELETE ON pipelines_frozenpart FOR EACH ROW EXECUTE FUNCTION pipelines_keep_issued();
CREATE TRIGGER pipelines_frozenpart_keep_table BEFORE TRUNCATE ON pipelines_frozenpart FOR EACH STATEMENT EXECUTE FUNCTION pipelines_keep_issued();
CREATE TRIGGER pipelines_report_keep_rows BEFORE UPDATE OR DELETE ON pipelines_report FOR EACH ROW EXECUTE FUNCTION pipelines_keep_issued();
CREATE TRIGGER pipelines_report_keep_table BEFORE TRUNCATE ON pipelines_report FOR EACH STATEMENT EXECUTE FUNCTION pipelines_keep_issued();
DROP TRIGGER IF EXISTS pipelines_frozenpart_keep_rows ON pipelines_frozenpart;
DROP TRIGGER IF EXISTS pipelines_frozenpart_keep_table ON pipelines_frozenpart;
DROP TRIGGER IF EXISTS pipelines_report_keep_rows ON pipelines_report;
DROP TRIGGER IF EXISTS pipelines_report_keep_table ON pipelines_report;
