/** The {@code quintab} command. Its commands and flags are public; these classes are not. */
@NullMarked
package dev.quintab.cli;

import org.jspecify.annotations.NullMarked;
