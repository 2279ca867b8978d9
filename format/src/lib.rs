//! The bytes of mtable files.
