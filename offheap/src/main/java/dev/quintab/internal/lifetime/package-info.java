/**
 * Decides when memory may be freed. {@code HeldResources} has what an index must give back, and
 * waits for each {@code Pin} of a reader. {@code Background} is the one thread of the library.
 */
@NullMarked
package dev.quintab.internal.lifetime;

import org.jspecify.annotations.NullMarked;
