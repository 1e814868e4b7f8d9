export { flawText, holderText, type Line, roomLines } from './lines';
export { Needs } from './needs';
export { reportRoom, type Room, type RoomQuestion, surveyRoom } from './room';
export { pathIn } from './sweep';
export { totalOf, unusedFilesIn, type Usage, usageOf } from './usage';
