-- The file gets a name of our choosing: under its own, fmea.duckdb with the schema `fmea` would be ambiguous.
attach {path} as fmea_export_target (type duckdb);
use fmea_export_target;
