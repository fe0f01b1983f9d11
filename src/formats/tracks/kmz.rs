//! KMZ: a zip archive that holds a KML file under any name, or a DJI mission.

use super::{kml, wpml};
use crate::formats::archive::Zip;
use crate::formats::found::Found;
use crate::formats::hints::Hints;
use crate::formats::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

pub(in crate::formats) fn read(
    source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut zip = Zip::open(source)?;
    if let Some(waylines) = zip.find(".wpml") {
        let template = zip.find("template.kml").map(|index| zip.read(index, wpml::take_off_point));
        let take_off = template.transpose()?.flatten();
        return zip.read(waylines, |source| wpml::read_from(source, take_off, hints, warnings));
    }
    let Some(index) = zip.find(".kml") else {
        fail!("this zip archive holds no KML; unpack it, or if it is a workbook, save it as CSV");
    };
    zip.read(index, |mut source| {
        if wpml::is_one(source.head()?) {
            wpml::read(source, hints, warnings)
        } else {
            kml::read(source, hints, warnings)
        }
    })
}
