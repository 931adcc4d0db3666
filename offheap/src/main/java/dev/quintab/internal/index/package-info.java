/** Internal. The public interfaces over core's tables: growth, readers, iteration and views. */
@NullMarked
package dev.quintab.internal.index;

import org.jspecify.annotations.NullMarked;
