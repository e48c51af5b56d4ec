package dev.tenure.cli.internal;

import dev.tenure.support.PublicApi;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;

class PublicApiTest {
    @Test
    void commandsAndFlagsAreTheRecordedOnes() throws IOException {
        PublicApi.assertRecorded(
                Path.of("../src/api/cli.txt"),
                of(new CommandLine(new Main(Map.of(), new TestClock(), null)).getCommandSpec()));
    }

    private static Stream<String> of(CommandLine.Model.CommandSpec command) {
        String name = command.qualifiedName();
        return Stream.of(
                        Stream.of(name),
                        command.options().stream()
                                .filter(option -> !option.usageHelp() && !option.versionHelp())
                                .flatMap(option -> Stream.of(option.names())
                                        .map(flag -> name + " " + flag
                                                + (option.arity().min() > 0 ? " VALUE" : ""))),
                        command.positionalParameters().stream().map(argument -> name + " argument " + argument.index()),
                        command.subcommands().values().stream().flatMap(sub -> of(sub.getCommandSpec())))
                .flatMap(lines -> lines);
    }
}
