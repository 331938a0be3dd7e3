-- One export at a time per schema. The lock ends with the transaction, however that ends. The first key spells "fmea".
select pg_advisory_xact_lock(1718445409, {schema_key})
