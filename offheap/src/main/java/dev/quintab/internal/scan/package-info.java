/**
 * Iterates over a table, while it is written to or grows. A {@code Walk} is a position among the
 * entries that a {@code Scan} copies out.
 */
@NullMarked
package dev.quintab.internal.scan;

import org.jspecify.annotations.NullMarked;
