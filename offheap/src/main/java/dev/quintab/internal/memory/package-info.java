/** Allocates native memory, as a {@code Block}, and refuses what the system does not have. */
@NullMarked
package dev.quintab.internal.memory;

import org.jspecify.annotations.NullMarked;
