/** Reads keys and values from text files as people save them. */
@NullMarked
package dev.quintab.cli.text;

import org.jspecify.annotations.NullMarked;
