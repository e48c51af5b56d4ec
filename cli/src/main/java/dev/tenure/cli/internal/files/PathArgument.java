package dev.tenure.cli.internal.files;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import picocli.CommandLine;

/** Refuses an empty path. It is what an unset variable in a script gives, and would stand for the working directory. */
public final class PathArgument implements CommandLine.ITypeConverter<Path> {
    @Override
    public Path convert(String text) {
        if (text.isEmpty()) {
            throw new CommandLine.TypeConversionException("it is empty. Write . for the working directory.");
        }
        try {
            return Path.of(text);
        } catch (InvalidPathException e) {
            throw new CommandLine.TypeConversionException(
                    "it is not a path in this locale. Set LC_ALL to one with UTF-8, such as C.UTF-8.");
        }
    }
}
