//! Reads a site, its obstacles and its road, from the files that people have.
