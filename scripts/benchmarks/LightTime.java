import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.hipparchus.geometry.euclidean.threed.Vector3D;
import org.orekit.data.DataSource;
import org.orekit.estimation.measurements.AbstractMeasurement;
import org.orekit.files.sp3.SP3Parser;
import org.orekit.frames.Frame;
import org.orekit.frames.FramesFactory;
import org.orekit.time.AbsoluteDate;
import org.orekit.time.TimeScalesFactory;
import org.orekit.utils.CartesianDerivativesFilter;
import org.orekit.utils.Constants;
import org.orekit.utils.IERSConventions;
import org.orekit.utils.TimeStampedPVCoordinates;
import org.orekit.utils.TimeStampedPVCoordinatesHermiteInterpolator;

/**
 * Arguments: an SP3 file, the station's x, y and z, the first date, the step, and the count.
 * Prints shots a second with the station turned for each shot, and then tabulated; each is followed
 * by the mean round trip.
 */
class LightTime {
    interface Track extends Function<AbsoluteDate, TimeStampedPVCoordinates> {}

    static final Frame GCRF = FramesFactory.getGCRF();

    public static void main(String[] args) throws Exception {
        Frame itrf = FramesFactory.getITRF(IERSConventions.IERS_2010, false);
        var orbit = new SP3Parser(Constants.EIGEN5C_EARTH_MU, 10, name -> itrf)
                .parse(new DataSource(args[0])).getEphemeris(0).getSegments().get(0).getCoordinates();
        var site = new Vector3D(Double.valueOf(args[1]), Double.valueOf(args[2]), Double.valueOf(args[3]));
        var start = new AbsoluteDate(args[4], TimeScalesFactory.getUTC());
        double step = Double.valueOf(args[5]);
        int count = Integer.valueOf(args[6]);

        var lagrange = new TimeStampedPVCoordinatesHermiteInterpolator(10, CartesianDerivativesFilter.USE_P);
        Track satellite = tabulated(start, step * count, date -> itrf.getTransformTo(GCRF, date)
                .transformPVCoordinates(lagrange.interpolate(date, orbit.stream().map(c -> c))));
        Track station = date -> itrf.getTransformTo(GCRF, date)
                .transformPVCoordinates(new TimeStampedPVCoordinates(date, site, Vector3D.ZERO));
        for (Track ground : List.of(station, tabulated(start, step * count, station))) {
            double best = 0, sum = 0;
            for (int repeat = 0; repeat < 3; repeat++) {
                long before = System.nanoTime();
                sum = 0;
                for (int i = 0; i < count; i++) {
                    sum += roundTrip(ground, satellite, start.shiftedBy(i * step));
                }
                best = Math.max(best, 1e9 * count / (System.nanoTime() - before));
            }
            System.out.println(best + " " + sum / count);
        }
    }

    /** A cubic through states one second apart: the least that keeps a femtosecond. */
    static Track tabulated(AbsoluteDate start, double span, Track exact) {
        List<TimeStampedPVCoordinates> states = new ArrayList<>();
        for (int second = 0; second < span + 2; second++) {
            states.add(exact.apply(start.shiftedBy(second)));
        }
        var cubic = new TimeStampedPVCoordinatesHermiteInterpolator(2, CartesianDerivativesFilter.USE_PV);
        return date -> {
            int second = (int) date.durationFrom(start);
            return cubic.interpolate(date, states.subList(second, second + 2));
        };
    }

    static double roundTrip(Track ground, Track satellite, AbsoluteDate date) {
        TimeStampedPVCoordinates station = ground.apply(date), target = satellite.apply(date);
        double up = AbstractMeasurement.signalTimeOfFlightAdjustableReceiver(
                station.getPosition(), date, target, date, GCRF);
        Vector3D bounce = target.shiftedBy(up).getPosition();
        AbsoluteDate then = date.shiftedBy(up);
        double down = AbstractMeasurement.signalTimeOfFlightAdjustableReceiver(bounce, then, station, then, GCRF);
        double radii = station.getPosition().getNorm() + bounce.getNorm();
        return up + down + shapiro(radii, up) + shapiro(radii, down);
    }

    static double shapiro(double radii, double time) {
        double c = Constants.SPEED_OF_LIGHT;
        return 2 * Constants.EIGEN5C_EARTH_MU / (c * c * c) * Math.log((radii + c * time) / (radii - c * time));
    }
}
