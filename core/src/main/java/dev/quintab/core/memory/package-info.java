/** Internal. Loads and stores outside the heap. Nothing here allocates or frees. */
@NullMarked
package dev.quintab.core.memory;

import org.jspecify.annotations.NullMarked;
