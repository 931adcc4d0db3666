/** Internal. Frozen indexes: written once by perfect hashing, and then only read. */
@NullMarked
package dev.quintab.internal.frozen;

import org.jspecify.annotations.NullMarked;
