/**
 * Writes and reads frozen files, which {@code Freezer} builds by perfect hashing, and folders of
 * them.
 */
@NullMarked
package dev.quintab.internal.frozen;

import org.jspecify.annotations.NullMarked;
