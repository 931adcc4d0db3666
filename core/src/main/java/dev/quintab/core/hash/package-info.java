/**
 * Hash functions: {@code Coding} and {@code NarrowCoding} turn keys into the codes that tables
 * store, and {@code Digest} is the checksum of an entry. Stored files depend on every constant
 * here. It is internal, and uses no other package.
 */
@NullMarked
package dev.quintab.core.hash;

import org.jspecify.annotations.NullMarked;
