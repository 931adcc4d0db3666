/** Internal. Alignment, offsets and sizes of what a table keeps in memory. */
@NullMarked
package dev.quintab.core.layout;

import org.jspecify.annotations.NullMarked;
