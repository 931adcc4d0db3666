/**
 * Loads and stores outside the heap. {@code Memory} is the seam between JDKs, and a {@code Span} or
 * a {@code Region} names a range. Nothing here allocates or frees. It uses no other package.
 */
@NullMarked
package dev.quintab.core.memory;

import org.jspecify.annotations.NullMarked;
