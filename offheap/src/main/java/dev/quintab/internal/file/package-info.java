/**
 * Keeps a table in a file ({@code FilePlace}) or a caller's buffer ({@code BufferPlace}). {@code
 * FollowedImage} reads one beside its writer, and {@code Audit} recovers one from a writer that
 * died.
 */
@NullMarked
package dev.quintab.internal.file;

import org.jspecify.annotations.NullMarked;
