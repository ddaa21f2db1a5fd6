import ij.ImagePlus;
import ij.io.Opener;
import ij.measure.Calibration;

/** Prints what ImageJ makes of each file: a line of its axes and calibration, a line of labels, and one of values.
 *  Each begins with `=`, unlike ImageJ's own log. */
public class Describe {
    public static void main(String[] files) {
        for (String file : files) {
            ImagePlus image = new Opener().openImage(file);
            Calibration scale = image.getCalibration();
            System.out.println("=" + String.join("|", "" + image.getNFrames(), "" + image.getNSlices(), "" + image.getNChannels(),
                "" + image.getHeight(), "" + image.getWidth(), "" + scale.pixelDepth, "" + scale.pixelHeight,
                "" + scale.pixelWidth, "" + scale.frameInterval, scale.getUnit(), scale.getTimeUnit()));
            StringBuilder labels = new StringBuilder(), values = new StringBuilder();
            for (int page = 1; page <= image.getStackSize(); page++) {
                labels.append(image.getStack().getSliceLabel(page)).append('|');
                ij.process.ImageProcessor pixels = image.getStack().getProcessor(page);
                for (int i = 0; i < pixels.getPixelCount(); i++) {
                    values.append(scale.getCValue(pixels.getf(i))).append(' ');
                }
            }
            System.out.println("=" + labels);
            System.out.println("=" + values);
        }
        System.exit(0);
    }
}
