package dev.tenure.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.mock.env.MockEnvironment;

class DailySweepTest {

    private static boolean runs(StartedBy startedBy, String... properties) {
        MockEnvironment environment = new MockEnvironment();
        Arrays.stream(properties)
                .map(property -> property.split("="))
                .forEach(sides -> environment.setProperty(sides[0], sides[1]));
        DailySweep sweep = new DailySweep(new MonitoredUnits(List.of()), environment, startedBy);
        sweep.start();
        boolean running = sweep.isRunning();
        sweep.stop();
        return running;
    }

    @Test
    void runsInAnApplicationUnlessSwitchedOff() {
        assertThat(runs(StartedBy.APPLICATION)).isTrue();
        assertThat(runs(StartedBy.APPLICATION, "tenure.sweep.cron=@daily")).isTrue();
        assertThat(runs(StartedBy.APPLICATION, "tenure.sweep.enabled=false")).isFalse();
        assertThat(runs(StartedBy.APPLICATION, "tenure.sweep.cron=-")).isFalse();
    }

    @Test
    void runsInATestOnlyOnRequest() {
        assertThat(CompletableFuture.supplyAsync(StartedBy::current, task -> new Thread(task).start())
                        .join())
                .isEqualTo(StartedBy.APPLICATION);
        assertThat(runs(StartedBy.current(), "tenure.sweep.enabled=true", "tenure.sweep.cron=@daily"))
                .isFalse();
        assertThat(runs(StartedBy.current(), "tenure.sweep.in-tests=true")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"0 3 * * *", "0 0 3 31 2 *", "daily"})
    void cronThatNamesNoTimeIsRefused(String cron) {
        assertThatThrownBy(() -> runs(StartedBy.TEST, "tenure.sweep.cron=" + cron))
                .isInstanceOf(TenureException.class)
                .hasMessageContaining("six fields");
    }
}
