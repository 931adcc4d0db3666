/** Internal. Two-level perfect hashing with a one-byte pilot for each bucket. */
@NullMarked
package dev.quintab.core.perfect;

import org.jspecify.annotations.NullMarked;
