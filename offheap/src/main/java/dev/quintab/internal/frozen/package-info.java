/**
 * Frozen indexes, which {@code Freezer} writes once by perfect hashing and {@code FrozenLookup}
 * then reads.
 */
@NullMarked
package dev.quintab.internal.frozen;

import org.jspecify.annotations.NullMarked;
