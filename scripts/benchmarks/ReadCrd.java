import org.orekit.data.DataSource;
import org.orekit.files.ilrs.CRDParser;

/** Reads the CRD file of its argument, and prints its ranges a second and their number. */
class ReadCrd {
    public static void main(String[] args) throws Exception {
        double best = 0;
        int count = 0;
        for (int repeat = 0; repeat < 3; repeat++) {
            long before = System.nanoTime();
            var blocks = new CRDParser().parse(new DataSource(args[0])).getDataBlocks();
            count = blocks.stream().mapToInt(block -> block.getRangeData().size()).sum();
            best = Math.max(best, 1e9 * count / (System.nanoTime() - before));
        }
        System.out.println(best + " " + count);
    }
}
