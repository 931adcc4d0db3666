/** Internal. Search, insertion and backward-shift deletion. */
@NullMarked
package dev.quintab.core.probing;

import org.jspecify.annotations.NullMarked;
