/**
 * Reads and writes the header of a stored index: {@code Header} for what every kind has, {@code
 * TableHeader} for a table, the marks of its growth and of its journal, and the {@code Seal} that
 * says it is clean.
 */
@NullMarked
package dev.quintab.internal.format;

import org.jspecify.annotations.NullMarked;
