//! The skimming sieve.
