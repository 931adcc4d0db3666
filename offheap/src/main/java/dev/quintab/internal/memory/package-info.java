/**
 * Allocates native memory, and refuses what the system does not have. {@code Lifetime} decides when
 * it may be freed.
 */
@NullMarked
package dev.quintab.internal.memory;

import org.jspecify.annotations.NullMarked;
