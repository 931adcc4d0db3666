/** Maps a stored index. An {@code Image} is its bytes, in a file or in a caller's buffer. */
@NullMarked
package dev.quintab.internal.image;

import org.jspecify.annotations.NullMarked;
