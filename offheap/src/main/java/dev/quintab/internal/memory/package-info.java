/** Internal. Gets memory from the JDK, files and other libraries, and frees it safely. */
@NullMarked
package dev.quintab.internal.memory;

import org.jspecify.annotations.NullMarked;
