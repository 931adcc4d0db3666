/**
 * Keeps a table in a mapped file or a caller's buffer: its {@code Header}, its lock, its {@code
 * PageSums}, its growth, and its replacement by a {@code StagedFile}.
 */
@NullMarked
package dev.quintab.internal.file;

import org.jspecify.annotations.NullMarked;
