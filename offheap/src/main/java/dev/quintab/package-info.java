/** The public API. Start at {@link dev.quintab.Quintab#builder()}. */
@NullMarked
package dev.quintab;

import org.jspecify.annotations.NullMarked;
