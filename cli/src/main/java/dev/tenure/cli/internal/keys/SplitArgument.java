package dev.tenure.cli.internal.keys;

import dev.tenure.internal.operations.host.KeySplit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** Reads the argument of {@code --split}, such as 3/5. */
final class SplitArgument implements CommandLine.ITypeConverter<KeySplit> {
    @Override
    public KeySplit convert(String text) {
        Matcher parts =
                Pattern.compile("(\\d{1,3})\\s*(?:/|-?of-?)\\s*(\\d{1,3})").matcher(text.strip());
        if (!parts.matches()) {
            throw new CommandLine.TypeConversionException("write it like 3/5, for any three of five shares");
        }
        return new KeySplit(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
    }
}
