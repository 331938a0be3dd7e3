"""Object storage (S3, Azure and Google) through obstore, which is imported only when a store is opened."""
