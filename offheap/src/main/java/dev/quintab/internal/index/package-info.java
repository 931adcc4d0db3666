/**
 * Answers the calls on one table. {@code TableIndex} is the writer, and {@code TableReader} reads
 * beside it.
 */
@NullMarked
package dev.quintab.internal.index;

import org.jspecify.annotations.NullMarked;
