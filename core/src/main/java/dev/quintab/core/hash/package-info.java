/** Internal. Hash functions. Stored files depend on every constant here. */
@NullMarked
package dev.quintab.core.hash;

import org.jspecify.annotations.NullMarked;
