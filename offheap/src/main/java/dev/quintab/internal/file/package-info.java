/** Internal. Stored indexes: the format, locks, atomic replacement, recovery and checking. */
@NullMarked
package dev.quintab.internal.file;

import org.jspecify.annotations.NullMarked;
