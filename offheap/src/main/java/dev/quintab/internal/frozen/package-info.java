/** Writes and reads frozen files, and folders of them. */
@NullMarked
package dev.quintab.internal.frozen;

import org.jspecify.annotations.NullMarked;
